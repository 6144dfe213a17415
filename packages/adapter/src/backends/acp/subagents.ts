import { z } from "zod";
import type { StreamDecoder } from "../../contract/decoder.ts";
import type { TurnEvent } from "../../contract/events.ts";
import { lenient } from "../../json-lines/lenient.ts";
import { withOwnIds } from "../../tool-calls/ids.ts";

const text = lenient(z.string());
const workState = z.object({ state: z.string(), stopReason: text, error: lenient(z.object({ message: z.string() })) });

/** A parent's session tells of its child. Whatever is left out stays as it was. */
const news = z.object({
  params: z.object({
    sessionId: z.string(),
    update: z.object({
      sessionUpdate: z.literal("subagent_update"),
      sessionId: z.string(),
      title: text,
      description: text,
      state: lenient(workState),
    }),
  }),
});

const addressed = z.object({ params: z.object({ sessionId: z.string() }) });

interface Subagent {
  parentSessionId: string;
  name: string;
  description?: string;
  /** A sub-agent that is given another task is a new one to AG-UI. */
  tasks: number;
  isAtWork: boolean;
  decode: StreamDecoder;
}

/** Decodes the child sessions of one session, whose messages come on the same connection under their own ids. */
export class Subagents {
  readonly #bySessionId = new Map<string, Subagent>();
  readonly #newDecoder: () => StreamDecoder;

  constructor(newDecoder: () => StreamDecoder) {
    this.#newDecoder = newDecoder;
  }

  get anyAtWork(): boolean {
    return [...this.#bySessionId.values()].some(({ isAtWork }) => isAtWork);
  }

  /** `undefined`: the message is neither from a sub-agent nor about one. */
  decode(message: unknown): TurnEvent[] | undefined {
    const told = news.safeParse(message).data;
    if (told) return this.#update(told.params);
    const sessionId = addressed.safeParse(message).data?.params.sessionId ?? "";
    const subagent = this.#bySessionId.get(sessionId);
    return subagent && attributed(subagent.decode(message), sessionId, subagent);
  }

  /** Gives the calls that they have not shown yet. */
  cutOff(): TurnEvent[] {
    return [...this.#bySessionId]
      .filter(([, { isAtWork }]) => isAtWork)
      .flatMap(([sessionId, subagent]) => attributed(subagent.decode.end?.() ?? [], sessionId, subagent));
  }

  #update({ sessionId: parentSessionId, update }: z.infer<typeof news>["params"]): TurnEvent[] {
    const { sessionId, title, description, state } = update;
    const subagent = this.#bySessionId.get(sessionId) ?? {
      parentSessionId,
      name: "agent",
      tasks: 0,
      isAtWork: false,
      decode: this.#newDecoder(),
    };
    this.#bySessionId.set(sessionId, subagent);
    subagent.name = title ?? subagent.name;
    subagent.description = description ?? subagent.description;
    if (!state || isWorking(state.state) === subagent.isAtWork) return [];
    return subagent.isAtWork ? end(sessionId, subagent, state) : this.#begin(sessionId, subagent);
  }

  #begin(sessionId: string, subagent: Subagent): TurnEvent[] {
    subagent.tasks++;
    subagent.isAtWork = true;
    subagent.decode = this.#newDecoder();
    const { name, description, parentSessionId } = subagent;
    const parent = this.#bySessionId.get(parentSessionId);
    const agent = parent?.isAtWork ? taskOf(parentSessionId, parent) : undefined;
    return [{ type: "subagent-started", id: taskOf(sessionId, subagent), name, description, agent }];
  }
}

export const isWorking = (state: string): boolean => state === "running" || state === "requires_action";

const taskOf = (sessionId: string, { tasks }: Subagent) => `${sessionId}/${tasks}`;

/** A task ends as a turn does. With the state `unknown`, the agent has lost sight of it. */
function end(sessionId: string, subagent: Subagent, { state, stopReason, error }: z.infer<typeof workState>) {
  const ending =
    stopReason === "error"
      ? { error: new Error(error?.message ?? "The agent gave no reason.") }
      : { result: { stopReason: stopReason ?? (state === "idle" ? "end_turn" : "cancelled") } };
  const events = attributed(subagent.decode(ending), sessionId, subagent);
  subagent.isAtWork = false;
  return events;
}

function attributed(events: TurnEvent[], sessionId: string, subagent: Subagent): TurnEvent[] {
  const task = taskOf(sessionId, subagent);
  return events.flatMap((event): TurnEvent[] => {
    if (event.type === "turn-ended") return [{ type: "subagent-ended", id: task, outcome: event.outcome }];
    // Its context window is not the thread's.
    if (event.type === "metadata") return [];
    if (subagent.isAtWork) return [{ ...withOwnIds(event, task), agent: task }];
    // A command can outlive its task, and must not run unseen.
    return event.type.startsWith("tool-") || event.type === "request" ? [withOwnIds(event, task)] : [];
  });
}
