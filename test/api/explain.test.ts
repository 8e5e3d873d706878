import { expect, it } from 'vitest';
import { createApp } from '../support/app.js';

it('is for administrators only', async () => {
  const { box } = await createApp({ worker: false, access: { roles: {} } });
  for (const call of [() => box.explain.signal('@create'), () => box.explain.process('x')])
    await expect(box.runAs({ id: 1, roles: [] }, async () => call())).rejects.toMatchObject({
      code: 'forbidden',
    });
});
