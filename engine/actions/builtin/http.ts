import { MAX_HTTP_TIMEOUT } from '../http/settings.js';
import { buildUrl } from '../http/url.js';
import { withSecrets } from '../template.js';
import type { Builtin } from './builtin.js';

export const http: Builtin = {
  // The request keeps its own deadline, from the options. This one is only a backstop.
  external: { attempts: 5, backoff: 1000, timeout: MAX_HTTP_TIMEOUT + 10_000 },
  key(parameters, { secrets }) {
    try {
      return buildUrl(withSecrets(parameters.parts('url') ?? [], secrets), new Map()).host;
    } catch {
      // The attempt reports what is wrong with the URL.
      return undefined;
    }
  },
  async run(call) {
    // An application that sends no request does not pay for loading the client.
    const { sendHttp } = await import('../http/send.js');
    return sendHttp(call);
  },
};
