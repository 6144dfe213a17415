import type { AbstractAgent } from "@ag-ui/client";
import { type Event, EventType, type RunAgentInput } from "@ag-ui/core";
import { conversationOf, isOperator, isTerminal, type Link, messageOf, readLink, within } from "@codex-ag-ui/core";
import { Observable } from "rxjs";
import { Refusal } from "../errors/refusal.ts";
import { MAX_EVENT } from "../store/events.ts";
import { Unclosed } from "../store/unclosed.ts";
import { foreignMeter } from "./foreign-usage.ts";
import type { ServedAgent, ServedHooks } from "./served-agent.ts";

const SILENCE_MS = 600_000;
const CAPABILITIES_MS = 5000;
const MAX_MESSAGE = 2000;

/** Any `AbstractAgent` that is not one of the adapter's. Nothing about its stream is taken on trust. */
export function servedForeignAgent(id: string, agent: AbstractAgent, scrub: (text: string) => string): ServedAgent {
  return {
    id,
    parks: false,
    run: (input, hooks) =>
      guardedRun(agent, withoutBlocked(input, hooks), hooks, (text) => scrub(text).slice(0, MAX_MESSAGE)),
    isWaiting: () => false,
    steer: () => Promise.reject(new Refusal("unsupported", `The agent ${id} cannot be steered.`)),
    async stop() {},
    async forget() {},
    erase: async () => false,
    check: async () => ({ ready: true }),
    async capabilities() {
      const asked = (async () => agent.getCapabilities?.())().catch(() => undefined);
      return (await within(CAPABILITIES_MS, asked, () => undefined)) ?? { transport: { streaming: true } };
    },
    models: async () => [],
  };
}

/** What a hook has kept from one model is kept from all, unless its user sends it again as the prompt. */
function withoutBlocked(input: RunAgentInput, hooks: ServedHooks): RunAgentInput {
  const link = readLink(hooks.link);
  if (!link.blocked?.length) return input;
  const prompt = conversationOf(input.messages).at(-1);
  const blocked = link.blocked.filter((id) => id !== prompt?.id);
  if (blocked.length < link.blocked.length) hooks.onLink({ ...link, blocked } as Link);
  return { ...input, messages: input.messages.filter(({ id }) => !blocked.includes(id)) };
}

function guardedRun(
  original: AbstractAgent,
  input: RunAgentInput,
  { key, user, signal, onUsage = () => {} }: ServedHooks,
  presentable: (text: string) => string,
): Observable<Event> {
  return new Observable((subscriber) => {
    const ids = { threadId: input.threadId, runId: input.runId };
    const unclosed = new Unclosed();
    let agent: AbstractAgent | undefined;
    let finished = false;
    let stateShown = false;
    const meter = foreignMeter(input, onUsage);
    const end = (terminal: Event) => {
      if (!subscriber.closed) meter(terminal);
      for (const event of [...unclosed.closers, terminal]) subscriber.next(event);
      subscriber.complete();
    };
    const fail = (code: string, message: string) =>
      end({ type: EventType.RUN_ERROR, code, message: presentable(message) });
    const cancel = () => end({ type: EventType.RUN_FINISHED, ...ids, outcome: { type: "cancelled" } });
    const silence = setTimeout(() => fail("backend_timeout", `The agent was silent for ${SILENCE_MS} ms.`), SILENCE_MS);
    signal.addEventListener("abort", cancel);
    if (signal.aborted) cancel();

    const receive = (event: Event) => {
      if (subscriber.closed) return;
      silence.refresh();
      if (JSON.stringify(event).length > MAX_EVENT)
        return fail("invalid_output", "The agent sent an event of over 10 MiB.");
      finished = isTerminal(event);
      if (event.type === EventType.RUN_FINISHED) return end({ ...event, ...ids });
      if (event.type === EventType.RUN_ERROR)
        return end({ ...event, message: presentable(event.message), rawEvent: undefined });
      // After a reload, CopilotKit replays a thread's events onto an empty state.
      if (event.type === EventType.STATE_DELTA && !stateShown)
        subscriber.next({ type: EventType.STATE_SNAPSHOT, snapshot: input.state ?? {} });
      stateShown ||= event.type === EventType.STATE_DELTA || event.type === EventType.STATE_SNAPSHOT;
      unclosed.follow(event);
      meter(event);
      subscriber.next(event);
    };
    const run = async () => {
      if (subscriber.closed) return;
      agent = cloneOf(original);
      // An agent that remembers by thread id would mix up two visitors who chose the same one.
      const threadId = isOperator(user) ? input.threadId : key;
      Object.assign(agent, { threadId, messages: input.messages, state: input.state ?? {}, pendingInterrupts: [] });
      // `runAgent`, not `run`: it applies the agent's middleware, expands chunks and verifies the stream.
      await agent.runAgent(
        { ...input, forwardedProps: withoutOurs(input.forwardedProps) },
        {
          onEvent: ({ event }) => receive(event as Event),
          onRunFailed({ error }) {
            fail("backend_error", `The agent failed: ${describe(error)}`);
            // Or else the client library prints the error, keys and all.
            return { stopPropagation: true } as object;
          },
        },
      );
    };
    run().then(
      () => fail("stream_ended", "The agent's stream ended before its run did."),
      (error) =>
        error?.name === "EmptyError"
          ? fail("stream_ended", "The agent's stream ended before its run did.")
          : fail("backend_error", `The agent failed: ${describe(error)}`),
    );
    return () => {
      clearTimeout(silence);
      signal.removeEventListener("abort", cancel);
      // An agent that has ended its run may still be saving it, and is left to close its own stream.
      if (!finished) agent?.abortRun();
      agent?.detachActiveRun().catch(() => {});
    };
  });
}

/** `AbstractAgent.clone` leaves out a subclass's own fields, and many subclasses do not override it. */
function cloneOf(original: AbstractAgent): AbstractAgent {
  const clone: AbstractAgent = original.clone();
  return Object.assign(clone, Object.fromEntries(Object.entries(original).filter(([name]) => !(name in clone))));
}

/**
 * These were meant for this server. Another bridge behind it gets the whole transcript, and must take a dropped
 * connection for a stop, which is how it gets one.
 */
function withoutOurs(forwardedProps: RunAgentInput["forwardedProps"]) {
  if (!forwardedProps?.bridge) return forwardedProps;
  const { bridge: given, ...rest } = forwardedProps;
  const { onDisconnect, partial, rewind, ...bridge } = given;
  return Object.keys(bridge).length > 0 ? { ...rest, bridge } : rest;
}

/** `fetch` says only "fetch failed", and keeps the reason in the cause. */
function describe(error: unknown): string {
  const cause = error instanceof Error && error.cause;
  return cause ? `${messageOf(error)} (${messageOf(cause)})` : messageOf(error);
}
