const WORDS =
  /(^|_)(pass(word|wd|phrase|code)?|pwd|secret|token|credentials?|salt|otp|totp|pin|cvv|cvc|jwt|(api|access|private|secret|signing|license|encryption)_?key|(recovery|backup|verification|reset|auth)_?codes?)s?(_?(hash|digest|value|encrypted))?$/;

/** Goes by the name alone: `passwordHash`, `reset_token` and `apiKey` do, `tokenExpiresAt` does not. */
export const looksLikeCredential = (name: string): boolean =>
  WORDS.test(
    name
      .replace(/([a-z\d])([A-Z])/g, '$1_$2')
      .replace(/[^a-z\d]+/gi, '_')
      .toLowerCase(),
  );
