// What has happened to a thread while it was not loaded here.
import { clip } from "@codex-ag-ui/core";
import type { z } from "zod";
import type { TurnEvent } from "../../../contract/events.ts";
import { readable } from "../../../to-ag-ui/readable.ts";
import { givenId } from "../../../tool-calls/ids.ts";
import type { Connection } from "./connection.ts";
import type { LoadedThread } from "./loaded-thread.ts";
import { results, threadItem } from "./protocol.ts";

const TURNS_SHOWN = 20;
const TEXT_SHOWN = 20_000;
const PAGE = 50;

export async function catchUpOnAbsence(connection: Connection, thread: LoadedThread): Promise<TurnEvent[]> {
  const { memo } = thread;
  const { lastTurn } = memo;
  // An earlier version kept no record of its turns, so any of them may be someone else's.
  const turns = await turnsAfter(connection, thread.id, (id) => lastTurn === undefined || id <= lastTurn);
  const told = outsideTurns(turns.later);
  if (told.length > 0 || lastTurn === undefined) memo.outside = turns.latest;
  memo.lastTurn = turns.later[0]?.id ?? lastTurn ?? turns.latest;
  return [...(await endedCommands(connection, thread)), ...told];
}

/** The turns after the last that `isKnown`, latest first. */
export async function turnsAfter(
  connection: Connection,
  threadId: string,
  isKnown: (turnId: string) => boolean,
  itemsView = "summary",
) {
  const later: Turn[] = [];
  let latest: string | undefined;
  let cursor: string | null | undefined;
  do {
    // Nearly always, the latest turn is our own.
    const page = await connection.request(
      "thread/turns/list",
      { threadId, itemsView, cursor, limit: cursor ? PAGE : 1 },
      results.turns,
    );
    latest ??= page.data[0]?.id;
    const known = page.data.findIndex(({ id }) => isKnown(id));
    later.push(...page.data.slice(0, known === -1 ? undefined : known));
    cursor = known === -1 ? page.nextCursor : undefined;
  } while (cursor);
  return { later, latest };
}

type Turn = z.infer<typeof results.turns>["data"][number];

/** Tells the client of turns that were made elsewhere, if something was said in them. */
export function outsideTurns(latestFirst: Turn[]): TurnEvent[] {
  const turns = latestFirst.toReversed().flatMap((turn) => {
    const items = turn.items.flatMap((item) => threadItem.safeParse(item).data ?? []);
    const said = items.flatMap((item) => (item.type === "userMessage" ? item.content : []));
    const prompt = said.map(({ type, text }) => text ?? `[${type}]`).join("\n");
    const answer = readable(items.findLast((item) => item.type === "agentMessage")?.text ?? "");
    return prompt || answer ? [{ prompt: clip(prompt, TEXT_SHOWN), answer: clip(answer, TEXT_SHOWN) }] : [];
  });
  const shown = turns.slice(-TURNS_SHOWN);
  return turns.length > 0 ? [{ type: "outside-turns", turns: shown, earlier: turns.length - shown.length }] : [];
}

/** Unloading ends a thread's commands. Only an attached app-server can still have some. */
async function endedCommands(connection: Connection, { id: threadId, memo, decoder }: LoadedThread) {
  if (!memo.running?.length) return [];
  const { commands } = decoder.main;
  for (const command of memo.running) commands.adopt(command);
  const { data: alive } = await connection.request("thread/backgroundTerminals/list", { threadId }, results.terminals);
  const events: TurnEvent[] = [];
  for (const { id, turnId } of memo.running.filter(({ id }) => !alive.some(({ itemId }) => itemId === givenId(id)))) {
    const read = connection.request("thread/items/read", { threadId, turnId, itemIds: [givenId(id)] }, results.items);
    const item = threadItem.safeParse((await read.catch(() => undefined))?.data[0]?.item).data;
    const ended = item?.type === "commandExecution" && item.status !== "inProgress";
    events.push(...commands.lateEnd(id, turnId, ended ? item : undefined));
  }
  return events;
}
