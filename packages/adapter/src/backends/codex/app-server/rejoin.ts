// An attached app-server carries on with a turn while the connection to it is down.
import { setTimeout as sleep } from "node:timers/promises";
import type { AppServer } from "./app-server.ts";
import { RefusedError } from "./connection.ts";
import { parseMessage } from "./decode.ts";
import type { LoadedThread, Occupant } from "./loaded-thread.ts";
import { results } from "./protocol.ts";

const PAUSES_MS = [250, 500, 1000, 2000, 4000];

export async function reconnect(connect: () => Promise<AppServer>): Promise<AppServer> {
  for (const pause of PAUSES_MS) {
    try {
      return await connect();
    } catch {
      await sleep(pause);
    }
  }
  return connect();
}

/** Joins the thread again, and tells its occupant all that the app-server has on record for the turn. */
export async function catchUp(
  server: AppServer,
  thread: LoadedThread,
  turnId: string,
  occupant: Occupant,
): Promise<void> {
  // What comes meanwhile must wait for what came before it.
  const meanwhile: Parameters<Occupant["receive"]>[] = [];
  thread.occupant = { receive: (...message) => meanwhile.push(message), disconnected: () => {} };
  server.router.add(thread);
  const threadId = thread.id;
  await server.join(threadId);
  const latest = { threadId, limit: 1, itemsView: "full" };
  const { data } = await server.connection.request("thread/turns/list", latest, results.turns);
  const turn = data.find(({ id }) => id === turnId);
  if (!turn) throw new RefusedError("The turn is gone.");

  thread.occupant = occupant;
  const replay = (method: string, params: object) => {
    const message = { method, params: { threadId, turnId, ...params } };
    occupant.receive(message, parseMessage(message));
  };
  for (const item of turn.items) replay(item.status === "inProgress" ? "item/started" : "item/completed", { item });
  for (const message of meanwhile) occupant.receive(...message);
  if (turn.status !== "inProgress") replay("turn/completed", { turn });
}
