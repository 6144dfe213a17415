import type { Message } from "@ag-ui/core";
import { forkLink, isUserMessage, NEW_LINK, readLink, type ThreadSummary, type Workspace } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import { expectedRefusal, Refusal } from "../errors/refusal.ts";
import { readThread } from "../store/fold.ts";
import { storeFork } from "../store/fork.ts";
import type { ThreadRow } from "../store/schema.ts";
import { linkOf, summaryOf } from "../store/threads.ts";
import type { RunDeps } from "./deps.ts";
import { filesOf } from "./files.ts";
import { requireStorage } from "./storage-limit.ts";

/** Copies a thread up to the end of a message's turn. The copy stays with this node, which has the backend's thread. */
export async function forkThread(
  { db, node, limits, changes, roster }: RunDeps,
  { messageId }: { messageId?: string },
  thread: ThreadRow,
): Promise<ThreadSummary> {
  const { messages: all, state } = await readThread(db, thread, "linked");
  const messages = throughTurnOf(all, messageId);
  if (messages.length === all.length && thread.status !== "idle")
    throw new Refusal("thread_busy", "This turn is not over. Wait for it to end, or fork at an earlier message.");
  const { owner } = thread;
  await requireStorage({ db, limits }, owner, messages);
  const keptIds = new Set(messages.filter(isUserMessage).map(({ id }) => id));
  const link = readLink(linkOf(thread));
  let workspace: Workspace | undefined;
  let forkKey = "";
  async function linkFor(key: string) {
    forkKey = key;
    workspace = await filesOf(roster, thread)
      .fork(key)
      .catch((error) => {
        const expected = expectedRefusal(error, ["workspace_limit"]);
        if (expected) throw expected;
        throw thread.owner === OPERATOR ? new Refusal("agent_unavailable", error.message) : error;
      });
    return thread.link && JSON.stringify({ ...forkLink(link, keptIds), workspace });
  }
  // Checked again once it is copied: its images count only then, and other forks may have been made meanwhile.
  const admit = (trx: typeof db) => requireStorage({ db: trx, limits }, owner, "");
  const fork = await storeFork(db, thread, { messages, state, node: node.id, linkFor, admit }).catch(async (error) => {
    const unstored = { key: forkKey, agent_id: thread.agent_id, link: JSON.stringify({ ...NEW_LINK, workspace }) };
    if (workspace?.scope === "thread") await filesOf(roster, unstored).remove();
    throw error;
  });
  changes.tell({ owner: fork.owner, threadId: fork.id });
  return summaryOf(fork);
}

function throughTurnOf(messages: Message[], messageId: string | undefined): Message[] {
  if (messageId === undefined) return messages;
  const at = messages.findIndex(({ id }) => id === messageId);
  if (at === -1) throw new Refusal("not_found", "This thread has no message with this id.");
  const next = messages.findIndex((message, index) => index > at && isUserMessage(message));
  return next === -1 ? messages : messages.slice(0, next);
}
