import { MAX_EMAIL_TIMEOUT } from '../email/settings.js';
import type { Builtin } from './builtin.js';

export const email: Builtin = {
  // An attempt keeps its own deadline, from the options. This one is only a backstop.
  external: { attempts: 10, backoff: 1000, timeout: MAX_EMAIL_TIMEOUT + 10_000 },
  async run(call) {
    // An application that sends no email does not pay for loading nodemailer.
    const { sendEmail } = await import('../email/send.js');
    return sendEmail(call);
  },
};
