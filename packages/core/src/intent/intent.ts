import type { Message, RunAgentInput } from "@ag-ui/core";
import type { Failure } from "../failure/error.ts";
import type { Activities } from "../vocabulary/payloads.ts";
import { conversationOf, isUserMessage, resultsWithCalls, toolMessages } from "./messages.ts";
import { type History, type Place, placeOf, type RunInput } from "./place.ts";

/** A turn that waits for the client. */
export interface ParkedTurn {
  /** The ids of its open interrupts, and of those among them that this run leaves unanswered. */
  interrupts: string[];
  unanswered: string[];
  /** Its frontend tool calls. */
  calls: string[];
  steerable: boolean;
}

type Action =
  /** The parked turn goes on, with the answers and results. */
  | { type: "answer" }
  /** The same, and it also takes the user's messages among the news. */
  | { type: "steer" }
  /** A new turn takes the news. A parked one is stopped first, here and in the next two. */
  | { type: "continue" }
  /** The history goes back to what is kept, and a new turn takes the news. */
  | { type: "rewind" }
  /** The history is given up, and another begins with the whole transcript. */
  | { type: "seed" }
  /** Nothing happens a second time. The run ends as the thread stands. */
  | { type: "repeat"; outcome: "success" | "cancelled" | "interrupt" }
  | { type: "refuse"; failure: Failure };

/** What a run's input means for its thread. `notice` tells of anything of the user's that it leaves unused. */
export type Intent = Place & Action & { notice?: Activities["notice"] };

/** The one place that decides what a run means. The server asks it about its store, and an agent about its backend. */
export function intentOf(history: History, input: RunInput, parked?: ParkedTurn): Intent {
  const place = placeOf(history, input);
  const action = (parked && whileParked(parked, history, input, place)) ?? whileIdle(history, input, place);
  return { ...place, ...action, notice: noticeOf(history, input, place, action) };
}

/**
 * Whether a run goes on with the turn that waits for the client, where another moves on from it. For those who must
 * know before `intentOf` can be asked. `calls`: the frontend calls that the turn waits for.
 */
export function isAnswer(input: Pick<RunAgentInput, "messages"> & Partial<RunAgentInput>, calls: string[] = []) {
  const resolves = input.resume?.some(({ status }) => status === "resolved");
  const resume = resolves ? "answers" : input.resume?.length ? "cancels" : undefined;
  return answers({ ...input.forwardedProps?.bridge, messages: input.messages, resume }, calls);
}

function answers({ messages, resume, review, compact }: RunInput, calls: string[]): boolean {
  const results = toolMessages(messages);
  if (resume === "answers" || calls.some((id) => results.has(id))) return true;
  if (conversationOf(messages).at(-1)?.role === "user") return false;
  return resume !== undefined || endsInResult(messages) || !(review || compact);
}

/** `undefined` where the user has moved on from the turn. */
function whileParked(parked: ParkedTurn, { known }: History, input: RunInput, place: Place): Action | undefined {
  const { interrupts, unanswered, calls, steerable } = parked;
  const besides = besidesResults(conversationOf(place.news), new Set(calls));
  const rewinds = place.kept < known.length;
  if (unanswered.length > 0) {
    const asksAgain = input.resume ? input.resume === "repeats" : endsInResult(input.messages);
    if (asksAgain && besides.length === 0 && !rewinds) return { type: "repeat", outcome: "interrupt" };
    const message = `The agent is waiting for answers. Resolve or cancel each of these in resume: ${interrupts.join(", ")}.`;
    return { type: "refuse", failure: { code: "interrupt_pending", message } };
  }
  if (rewinds) return undefined;

  if (besides.length > 0) {
    const steers = steerable && besides.every(isUserMessage) && answers({ ...input, messages: place.news }, calls);
    return steers ? { type: "steer" } : undefined;
  }
  const results = toolMessages(place.news);
  const hasResults = calls.some((id) => results.has(id));
  return hasResults || interrupts.length > 0 ? { type: "answer" } : { type: "repeat", outcome: "success" };
}

function whileIdle({ known, has, canGoOnFrom }: History, input: RunInput, { kept, news, begins }: Place): Action {
  const { resume, review, compact, messages } = input;
  const last = conversationOf(news).at(-1);
  // Beside a resume, CopilotKit puts an approval's answer where the command's result belongs.
  const prompts = last?.role === "user" || (last?.role === "tool" && !(resume && has(last)));
  if (prompts || ((review || compact) && !resume)) {
    if (begins === "instead" || !canGoOnFrom(kept)) return { type: "seed" };
    return { type: kept < known.length ? "rewind" : "continue" };
  }
  // An interrupt can always be cancelled, also once the history is lost and all of the transcript is news.
  if (resume && (!last || known.length === 0)) {
    return { type: "repeat", outcome: resume === "repeats" ? "success" : "cancelled" };
  }
  // Sending the old prompt again would call the same tool for ever.
  if (!last && endsInResult(messages)) return { type: "repeat", outcome: "success" };
  const message = "messages holds nothing to answer. End it with a user message or a tool result.";
  return { type: "refuse", failure: { code: "invalid_input", message } };
}

function noticeOf({ known }: History, input: RunInput, place: Place, action: Action): Intent["notice"] {
  if (action.type === "repeat" && action.outcome === "success" && !input.resume && endsInResult(input.messages)) {
    return { kind: "unsupported", message: "This call has had its result, so the one sent now was not used." };
  }
  const kept = action.type === "seed" ? 0 : place.kept;
  if (kept === known.length || input.history === "replace") return undefined;
  const redone = new Set([input.rewind, ...input.messages.map(({ id }) => id)]);
  const count = known.slice(kept).filter(({ id }) => !redone.has(id)).length;
  if (count === 0) return undefined;
  const what = count === 1 ? "A later message and its answer were" : `${count} later messages and their answers were`;
  return { kind: "set_aside", message: `${what} set aside, because this conversation goes on from an earlier point.` };
}

const endsInResult = (messages: readonly Message[]) => conversationOf(messages).at(-1)?.role === "tool";

/** The user's messages, and the results of other calls than these. */
const besidesResults = (news: Message[], calls: ReadonlySet<string>): Message[] => [
  ...news.filter(isUserMessage),
  ...resultsWithCalls(news, ({ toolCallId }) => !calls.has(toolCallId)),
];
