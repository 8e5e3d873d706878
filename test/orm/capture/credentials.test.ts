import { expect, it } from 'vitest';
import { looksLikeCredential } from '../../../orm/capture/credentials.js';

it('tells credentials from other attributes by their names', () => {
  const credentials = [
    'token',
    'passwordHash',
    'password_reset_token',
    'apiKey',
    'clientSecret',
    'auth.totp',
    'recoveryCodes',
    'PASSWORD',
  ];
  const others = [
    'tokenExpiresAt',
    'passenger',
    'compass',
    'shipping',
    'key',
    'postalCode',
    'secretary',
    'passwordChangedAt',
  ];
  expect([...credentials, ...others].filter(looksLikeCredential)).toEqual(credentials);
});
