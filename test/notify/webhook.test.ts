import { expect, test } from 'vitest';
import { postWebhook } from '../../src/notify/webhook.ts';
import { Refused } from '../../src/publish/failure.ts';
import { webhookServer } from '../support/receivers.ts';

test('posts JSON, with the login that the address holds', async () => {
  const receiver = await webhookServer();
  await postWebhook(receiver.url.replace('//', '//user:p%40ss@'), { text: 'ñ' });
  const headers = {
    'content-type': 'application/json',
    authorization: `Basic ${btoa('user:p@ss')}`,
  };
  expect(receiver.requests).toMatchObject([{ method: 'POST', headers, body: { text: 'ñ' } }]);
});

test.each([
  [301, true],
  [404, true],
  [429, false],
  [503, false],
])('the answer %i is a refusal for good: %s', async (status, isFinal) => {
  const receiver = Object.assign(await webhookServer(), { status });
  const error = await postWebhook(receiver.url, {}).catch((error) => error);
  expect(error instanceof Refused).toBe(isFinal);
  expect(error.message).toContain(`answered ${status}`);
  expect(error.message).not.toContain('sample-secret');
});

test('a receiver that is silent or down is trouble that does not name it', async () => {
  const receiver = Object.assign(await webhookServer(), { status: 0 });
  await expect(postWebhook(receiver.url, {}, { timeoutMs: 200 })).rejects.toThrow(
    /^no answer within 200 ms$/,
  );
  receiver.close();
  await expect(postWebhook(receiver.url, {})).rejects.toThrow(
    /^the receiver cannot be reached \(\w+\)$/,
  );
});
