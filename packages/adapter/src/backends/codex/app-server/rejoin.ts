// An attached app-server carries on with a turn while the connection to it is down.
import { setTimeout as sleep } from "node:timers/promises";
import { BridgeError } from "@codex-ag-ui/core";
import type { TurnEvent } from "../../../contract/events.ts";
import { turnsAfter } from "./absence.ts";
import type { AppServer } from "./app-server.ts";
import { RefusedError } from "./connection.ts";
import { parseMessage } from "./decode.ts";
import { goalOf } from "./goal.ts";
import type { LoadedThread, Occupant } from "./loaded-thread.ts";

/** Half a minute in all. */
const PAUSES_MS = [250, 500, 1000, 2000, ...Array<number>(7).fill(4000)];

export const RECONNECTING: TurnEvent = {
  type: "notice",
  kind: "retry",
  message: "The connection to the app-server was lost. Reconnecting.",
};

export const isLostConnection = (error: unknown) =>
  error instanceof BridgeError && error.code === "backend_unreachable";

export async function reconnect(connect: () => Promise<AppServer>, isWanted: () => boolean): Promise<AppServer> {
  for (const pause of PAUSES_MS) {
    try {
      return await connect();
    } catch (error) {
      await sleep(pause);
      if (!isWanted()) throw error;
    }
  }
  return connect();
}

/**
 * Joins the thread again, and tells its occupant all that the app-server has on record for the turn.
 * With no `turnId`, the turn was asked for, and the answer was lost.
 */
export async function catchUp(
  server: AppServer,
  thread: LoadedThread,
  turnId: string | undefined,
  occupant: Occupant,
): Promise<void> {
  // What comes meanwhile must wait for what came before it.
  const meanwhile: Parameters<Occupant["receive"]>[] = [];
  thread.occupant = { receive: (...message) => meanwhile.push(message), disconnected: () => {} };
  server.router.add(thread);
  const { id: threadId, memo } = thread;
  const { lastTurn = "" } = memo;
  const isEarlier = (id: string) => (turnId === undefined ? id <= lastTurn : id < turnId);
  await server.loader.join(threadId);
  // A goal may have gone on to further turns.
  const { later } = await turnsAfter(server.connection, threadId, isEarlier, "full");
  const [last] = later;
  if (!last || (turnId !== undefined && later.at(-1)?.id !== turnId)) throw new RefusedError("The turn is gone.");
  const goal = await goalOf(server.connection, threadId);

  thread.occupant = occupant;
  const replay = (method: string, params: object) => {
    const message = { method, params: { threadId, ...params } };
    occupant.receive(message, parseMessage(message));
  };
  if (goal) replay("thread/goal/updated", { goal });
  for (const turn of later.toReversed()) {
    if (turn.id !== turnId) replay("turn/started", { turn });
    // One that began after the joining is both on record and still to be told.
    const toCome = meanwhile.flatMap(([, message]) =>
      message?.method === "item/started" && message.params.turnId === turn.id
        ? (turn.items.findLast(({ id }) => id === message.params.item.id) ?? [])
        : [],
    );
    for (const item of turn.items.filter((one) => !toCome.includes(one)))
      replay(item.status === "inProgress" ? "item/started" : "item/completed", { turnId: turn.id, item });
  }
  for (const message of meanwhile) occupant.receive(...message);
  // Joining can itself set off a goal's next turn.
  const wentOn = meanwhile.some(
    ([, message]) =>
      message?.method === "turn/started" && message.params.threadId === threadId && message.params.turn.id > last.id,
  );
  if (last.status !== "inProgress" && !wentOn) replay("turn/completed", { turn: last });
}
