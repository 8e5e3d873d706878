import type { LinkKind } from '../../../../flowcharts/email-links.js';
import type { LinkPage } from './settings.js';

const ANSWERED = 'Thank you. Your answer has been recorded.';

const PAGE_TEXTS: Record<LinkKind, readonly [question: string, button: string, done: string]> = {
  clickUrl: ['Open this link?', 'Continue', 'Thank you.'],
  clickUniqueUrl: ['Please confirm your choice.', 'Confirm', ANSWERED],
  optIn: ['Confirm your subscription?', 'Confirm', 'Thank you. Your subscription is confirmed.'],
  optOut: ['Unsubscribe from these emails?', 'Unsubscribe', 'You have been unsubscribed.'],
  cancelOptOut: ['Subscribe to these emails again?', 'Subscribe', 'You are subscribed again.'],
  eventAccepted: ['Accept the invitation?', 'Accept', ANSWERED],
  eventTentative: ['Answer the invitation with “maybe”?', 'Maybe', ANSWERED],
  eventDeclined: ['Decline the invitation?', 'Decline', ANSWERED],
};

const ERROR_TEXTS = {
  invalid: 'This link is not valid.',
  expired: 'This link has expired.',
  unavailable: 'Something went wrong. Please try again later.',
};

/**
 * The page contains no text from the link or the request, so nothing needs escaping. A form with no
 * action posts to the page's own URL.
 */
export function plainPage(page: LinkPage): string {
  const [question, button = '', done = ''] =
    'kind' in page ? PAGE_TEXTS[page.kind] : [ERROR_TEXTS[page.stage]];
  const title = page.stage === 'done' ? done : question;
  const form =
    page.stage === 'confirm' ? `<form method="post"><button>${button}</button></form>` : '';
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${title}</title>
<style>
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 30rem; margin: 20vh auto 0; padding: 0 1rem; text-align: center }
h1 { font-size: 1.4rem }
button { font: inherit; padding: 0.6rem 2rem; cursor: pointer }
</style>
<main><h1>${title}</h1>${form}</main>
</html>
`;
}
