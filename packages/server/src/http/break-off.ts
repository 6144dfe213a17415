import type { Context } from "hono";

/**
 * Breaks the connection of a response, so that its client cannot take the body for whole. Hono's Node server would
 * print a body's error, outside the log, so there the connection itself is ended.
 */
export function breakOff(c: Context, body: ReadableStreamDefaultController, reason: string): void {
  if (c.env?.outgoing) c.env.outgoing.destroy();
  else body.error(reason);
}
