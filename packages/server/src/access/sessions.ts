// The visitors whom the host's `authenticate` vouches for.
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, within } from "@codex-ag-ui/core";
import type { Context } from "hono";
import { z } from "zod";
import { describeIssues } from "../errors/issues.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Logger } from "../observe/log.ts";
import type { Settings } from "../options.ts";
import { isFromAnotherPage } from "./origin.ts";

/** Less than the chat waits for a response. */
const ANSWER_MS = 8000;
const RECHECK_MS = 5000;
/** One failure of the host's session store does not cut every stream. */
const MAX_FAILURES = 3;

export interface Caller {
  owner: string;
  /** The agents that a visitor may ask for. The operator has all. */
  agents?: string[];
  /** All that a visitor's token says, or what `authenticate` has said. */
  claims?: Record<string, unknown>;
  /** Of a visitor's token, in milliseconds since 1970. */
  expiresAt?: number;
  /** Of a session. Resolves once it has ended, or the signal has aborted. */
  untilSignedOut?(signal: AbortSignal): Promise<void>;
}

export const visitorId = z.string().regex(/^[^\p{Cc}\p{Surrogate}]{1,256}$/u, "expected 1 to 256 printable characters");

/** Strict, since a misspelt `agents` would open them all. */
const visitorSchema = z.strictObject({
  id: z.preprocess((id) => (Number.isSafeInteger(id) ? String(id) : id), visitorId),
  claims: z.record(z.string(), z.unknown()).default({}),
  agents: z.array(z.string()).optional(),
});

/** Gives the visitor of one request, as often as it is called. */
type Ask = () => Promise<z.output<typeof visitorSchema> | undefined>;

export class Sessions {
  readonly #settings: Settings;
  readonly #log: Logger;

  constructor(settings: Settings, log: Logger) {
    this.#settings = settings;
    this.#log = log;
  }

  /** Nothing if the host does not know the caller, or has no `authenticate`. */
  async callerOf(c: Context): Promise<Caller | undefined> {
    const { authenticate, allowOrigins, agents: all } = this.#settings;
    if (!authenticate) return undefined;
    if (isFromAnotherPage(c, this.#settings)) {
      // Such a page may call, but only with a token.
      if (allowOrigins.includes("*")) return undefined;
      throw new Refusal("forbidden_origin", "Another site's page may not use this session. Add it to allowOrigins.");
    }
    // For a browser that has said nothing of the page.
    c.header("cross-origin-resource-policy", "same-origin");
    const { url, method, headers } = c.req.raw;
    const node = { incoming: c.env?.incoming };
    const ask = () => this.#checked((signal) => authenticate(new Request(url, { method, headers, signal }), node));
    const visitor = await ask();
    if (!visitor) return undefined;
    const { id, claims, agents = Object.keys(all) } = visitor;
    return { owner: `visitor:${id}`, agents, claims, untilSignedOut: (signal) => untilSignedOut(id, ask, signal) };
  }

  async #checked(authenticate: (signal: AbortSignal) => unknown): ReturnType<Ask> {
    const late = new AbortController();
    try {
      const answer = await within(ANSWER_MS, (async () => authenticate(late.signal))(), () => {
        late.abort();
        throw new Error(`It did not answer in ${ANSWER_MS} ms.`);
      });
      if (!answer) return undefined;
      // As JSON, so that a callback gets the same claims on whichever node it runs.
      const parsed = visitorSchema.safeParse(JSON.parse(JSON.stringify(answer)));
      if (!parsed.success) throw new Error(describeIssues(parsed.error, "its answer"));
      return parsed.data;
    } catch (error) {
      if (Object(error).code === "refused") throw new Refusal("refused", messageOf(error));
      this.#log.error({ error: messageOf(error) }, "authenticate failed");
      throw new Refusal("sign_in_unavailable", "The server cannot tell who you are just now. Try again later.");
    }
  }
}

async function untilSignedOut(id: string, ask: Ask, signal: AbortSignal): Promise<void> {
  let failures = 0;
  while (await sleep(RECHECK_MS, true, { signal, ref: false }).catch(() => false)) {
    try {
      if ((await ask())?.id !== id) return;
      failures = 0;
    } catch (error) {
      if (Object(error).code === "refused" || ++failures === MAX_FAILURES) return;
    }
  }
}
