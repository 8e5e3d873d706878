import type { SignalboxConfig } from 'signalbox';
import { assignLead } from './actions/assign-lead.js';
import { convertLead } from './actions/convert-lead.js';
import { notifyTeam } from './actions/notify-team.js';
import { defineOrderActions } from './actions/orders.js';
import { scoreLead } from './actions/score-lead.js';
import { dataSource } from './data-source.js';

const { SMTP_HOST, SMTP_PORT, SMTP_USER, SMTP_PASSWORD, LINK_URL, LINK_SECRET } = process.env;

export default {
  dataSource,
  // Without Redis, the queue is kept in PostgreSQL.
  redis: process.env.REDIS_URL || undefined,
  // Leave this out in your own application, and Signalbox's tables go in the schema "signalbox".
  schema: 'signalbox_demo',
  flowcharts: ['flowcharts'],
  // Only what the flowcharts listen to is stored, and every change to these, which the demo shows.
  capture: { entities: 'used', changeLog: ['Lead', 'Opportunity', 'Task'] },
  retention: { signals: 'P30D', history: 'P1Y', processes: 'P1Y' },
  // Only lead capture and the drip campaign need these two. Mount box.email.handler at LINK_URL.
  links: LINK_URL && LINK_SECRET ? { url: LINK_URL, secret: LINK_SECRET } : undefined,
  email:
    LINK_URL && SMTP_HOST
      ? {
          host: SMTP_HOST,
          port: Number(SMTP_PORT || 587),
          user: SMTP_USER || undefined,
          password: SMTP_PASSWORD || undefined,
          from: 'Example CRM <news@example.com>',
        }
      : undefined,

  setup(box) {
    // These run inside the step's transaction, so their writes happen exactly once.
    box.actions.define('score-lead', scoreLead);
    box.actions.define('assign-lead', assignLead);
    box.actions.define('convert-lead', convertLead);
    // This one reaches outside the database, so it runs after the commit and is retried.
    box.actions.define('notify-team', { external: true, attempts: 5 }, notifyTeam);
    defineOrderActions(box);
  },
} satisfies SignalboxConfig;
