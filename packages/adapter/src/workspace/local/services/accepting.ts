// An open port is not yet a server. Vite opens its port to see that it is free, closes it, and listens only later.
// The system completes a connection in that moment, but resets it as the port closes, since the program never took it.
import type { Duplex } from "node:stream";
import { finished } from "node:stream/promises";
import { within } from "@codex-ag-ui/core";
import type { Running } from "./running.ts";

/** A server may itself reset a connection that asks for nothing, or leave it open. Beyond these, it is taken for one that does. */
const MAX_RESETS = 10;
const CLOSE_MS = 5000;

/** The same service, but it gives no connection until its program has taken one. */
export function onceAccepting(running: Running): Running {
  let isAccepting = false;
  let resets = 0;
  async function connect(): Promise<Duplex> {
    isAccepting ||= !(await isReset(await running.connect())) || ++resets > MAX_RESETS;
    if (!isAccepting) throw new Error("It takes no connections yet.");
    return running.connect();
  }
  return { ...running, connect };
}

/** Hangs up, and sees how the other side does. */
function isReset(connection: Duplex): Promise<boolean> {
  const closing = finished(connection.end().resume()).then(
    () => false,
    () => true,
  );
  return within(CLOSE_MS, closing, () => false).finally(() => connection.destroy());
}
