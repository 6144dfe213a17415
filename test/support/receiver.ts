import { randomBytes } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { expect } from "vitest";
import { listen } from "./server.ts";

export const ASYNC = { prefer: "respond-async" };

/** A receiver of webhooks. It takes only what the `standardwebhooks` package verifies, and answers as `respond` does. */
export async function startReceiver(options) {
  const secret = `whsec_${randomBytes(32).toString("base64")}`;
  const receiver = {
    /** Every verified attempt, as `{id, at, event}`, and the events of those that were taken. */
    attempts: [],
    taken: [],
    respond: () => new Response(null, { status: 204 }),
    /** The next event that is taken. */
    async next() {
      await expect.poll(() => receiver.taken.length, { timeout: 60_000 }).toBeGreaterThan(0);
      return receiver.taken.shift();
    },
  };
  const { url } = await listen(async (request) => {
    const event = new Webhook(secret).verify(await request.text(), Object.fromEntries(request.headers));
    receiver.attempts.push({ id: request.headers.get("webhook-id"), at: Date.now(), event });
    const response = await receiver.respond(request);
    if (response.ok) receiver.taken.push(event);
    return response;
  }, options);
  return Object.assign(receiver, { webhook: { url: `${url}/hook?key=url-secret`, secret } });
}
