// A command can end while its thread has no run. The log then gets a short run of the server's own, which says so.
import { randomUUID } from "node:crypto";
import { type Event, EventType, type Message, PROTOCOL_VERSION } from "@ag-ui/core";
import { runningCall } from "@codex-ag-ui/adapter/internal";
import { messageOf, newIdScope, type ShellArgs, type ToolResult } from "@codex-ag-ui/core";
import { appendEvents, eventRow } from "../store/events.ts";
import { foldRun, readThread } from "../store/fold.ts";
import type { ThreadRow } from "../store/schema.ts";
import { type Address, advanceThread } from "../store/threads.ts";
import type { CommandOf, Results } from "./commands.ts";
import type { RunDeps } from "./deps.ts";

/** What `showVisitors` leaves of a call's arguments. */
const WITHHELD = {} as ShellArgs;

/** For an agent to call. It outlives its run, so it holds on to nothing of that. */
export function commandEndListener({ activeThreads, tellCommandEnd, log }: RunDeps, address: Address) {
  return async (args: ShellArgs, { status, exitCode }: ToolResult): Promise<void> => {
    // The run that left the command running may still be on its way to the store.
    await activeThreads.get(address)?.live?.done;
    const end = { status, exitCode: typeof exitCode === "number" ? exitCode : null };
    await tellCommandEnd({ ...address, args, end }).catch((error) =>
      log.debug({ ...address, error: messageOf(error) }, "A command's end is left to the next turn"),
    );
  };
}

/** It is no turn, so the thread keeps its `lastRun` and its place in the list, and does not become unread. */
export async function storeCommandEnd(
  { db, node, feeds, changes }: RunDeps,
  { owner, threadId, args, end }: CommandOf<"commandEnd">,
  thread: ThreadRow,
): Promise<Results["commandEnd"] | undefined> {
  // To a client, any run would close the interrupts that are open. The turn tells of the command when it goes on.
  if (thread.status !== "idle") return { stored: false };
  const toolCallId = callOf((await readThread(db, thread, "linked")).messages, args);
  if (toolCallId === undefined) return { stored: false };

  const run = { threadId, runId: randomUUID() };
  const content = { toolCallId, ...end };
  const events: Event[] = [
    { type: EventType.RUN_STARTED, ...run, protocolVersion: PROTOCOL_VERSION },
    { type: EventType.ACTIVITY_SNAPSHOT, messageId: `${newIdScope()}-1`, activityType: "command_end", content },
    { type: EventType.RUN_FINISHED, ...run, outcome: { type: "success" } },
  ];
  const rows = events.map((event, index) => eventRow(thread.key, thread.last_seq + index + 1, event));
  const last_seq = thread.last_seq + rows.length;
  const won = await db.transaction().execute(async (trx) => {
    await node.fence(trx, node.id);
    if (!(await advanceThread(trx, thread, { last_seq }))) return false;
    await appendEvents(trx, rows);
    await node.announce(trx, [thread.key]);
    return true;
  });
  if (!won) return undefined;
  feeds.wake(thread.key);
  changes.tell({ owner, threadId });
  await foldRun(db, { ...thread, last_seq });
  return { stored: true };
}

/** The call that left the command running. Where arguments are withheld, that is known only if there is just one. */
function callOf(messages: Message[], args: ShellArgs): string | undefined {
  const ended = messages.flatMap((one) =>
    one.role === "activity" && one.activityType === "command_end" ? [one.content.toolCallId] : [],
  );
  const without = (calls: unknown[]) =>
    messages.filter((one) => one.role !== "tool" || !calls.includes(one.toolCallId));
  const named = runningCall(without(ended), args);
  if (named !== undefined) return named;
  const withheld = runningCall(without(ended), WITHHELD);
  return runningCall(without([...ended, withheld]), WITHHELD) === undefined ? withheld : undefined;
}
