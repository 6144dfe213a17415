import type { Message, RunAgentInput } from "@ag-ui/core";
import {
  backendThreadsOf,
  callIdsOf,
  digestAhead,
  isUserMessage,
  type Link,
  linkAfterMove,
  pacer,
  readLink,
  Transcript,
} from "@codex-ag-ui/core";
import type { ServedAgent } from "../agents/served-agent.ts";
import { threadNotFound } from "../errors/refusal.ts";
import { isAgentImage, unlinkImages } from "../store/images.ts";
import { type Outline, type Placed, readMessages, readOutline } from "../store/messages.ts";
import type { Db, ThreadRow } from "../store/schema.ts";
import { awaitedBy, hasOpenTurn, isStored, linkOf } from "../store/threads.ts";
import { type Branch, branchOf, wholeTranscript, withoutStoredCalls } from "./branch.ts";

/**
 * In characters: as much as a client can send by default. A coding agent reads earlier images only to seed a new
 * backend thread, which is told of those that are left out. Any other agent gets them all.
 */
const IMAGE_BUDGET = 32 * 2 ** 20;

/** A run's input as it meets the stored thread, while nothing has changed yet. */
export interface Arrival extends Branch {
  thread: ThreadRow;
  outline: Placed<Outline>[];
  agent: ServedAgent;
  /** For the agent: with what a thin client left out. */
  input: RunAgentInput;
  /** If it takes the thread to another agent: what is left of the link, and the messages so far. */
  move?: { link: Link | null; transcript: Message[] };
}

export async function readArrival(
  db: Db,
  thread: ThreadRow,
  agent: ServedAgent,
  sent: RunAgentInput,
): Promise<Arrival> {
  const { key, last_seq: last } = thread;
  // Over a long transcript, each of these steps takes tens of milliseconds.
  const pace = pacer();
  const input = { ...sent, messages: await unlinkImages(db, key, sent.messages, IMAGE_BUDGET) };
  await digestAhead(input.messages);
  const isNew = last === 0;
  if (!isStored(thread) && input.forwardedProps?.bridge?.partial) throw threadNotFound();
  const moved = thread.agent_id !== agent.id;
  const outline = isNew ? [] : await readOutline(db, key, last);
  // CopilotKit puts an approval's answer where the command's result belongs.
  const reserved = hasOpenTurn(thread)
    ? awaitedBy(thread).interrupts.flatMap(({ toolCallId }) => toolCallId ?? [])
    : [];
  const branch = branchOf(outline, input, reserved);
  await pace();
  const isPartial = branch.intent.begins === "later";
  const bringsCalls = !isNew && branch.added.some((message) => callIdsOf(message).length > 0);
  const needsStored = isPartial || moved || bringsCalls;
  const linked = needsStored ? (await readMessages(db, key, last, input.threadId)).slice(0, branch.kept) : [];
  const stored = isPartial
    ? await unlinkImages(
        db,
        key,
        linked.filter((one) => !isAgentImage(one)),
        agent.parks ? IMAGE_BUDGET : undefined,
      )
    : linked;
  const added = withoutStoredCalls(branch.added, stored);
  const transcript = isPartial || moved ? new Transcript([...stored, ...added]).messages : [];
  await digestAhead(transcript);
  await pace();
  if (isPartial) input.messages = wholeTranscript(transcript, input, branch.intent);
  if (input.state === undefined && thread.state !== "{}") input.state = JSON.parse(thread.state);
  const move = moved ? { link: linkAfterMove(withMakers(thread)), transcript } : undefined;
  return { ...branch, added, thread, outline, agent, input, move };
}

/** It brings a prompt, or asks for a compaction or a review. */
export function asksForTurn({ intent, input }: Arrival): boolean {
  const { review, compact } = input.forwardedProps?.bridge ?? {};
  return intent.news.some(isUserMessage) || Boolean((review || compact) && !input.resume?.length);
}

/** It resolves an interrupt that the thread waits for. */
export function resolvesOpen({ thread, input }: Arrival): boolean {
  const open = new Set(awaitedBy(thread).interrupts.map(({ id }) => id));
  return (input.resume ?? []).some(({ interruptId, status }) => status === "resolved" && open.has(interruptId));
}

/** Notes which agent made each backend thread, so that they can be erased after the thread has gone to another. */
function withMakers(thread: ThreadRow): Link {
  const link = readLink(linkOf(thread));
  const own = backendThreadsOf(link).map((id) => [id, thread.agent_id]);
  return own.length > 0 ? { ...link, madeBy: { ...Object.fromEntries(own), ...link.madeBy } } : link;
}
