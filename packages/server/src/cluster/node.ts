import type { Db } from "../store/schema.ts";
import type { Address } from "../store/threads.ts";

/** What a node tells the rest of the server. */
export interface NodeListener {
  /** Another node has added to these threads' logs. */
  onEvents(keys: string[]): void;
  /** Another node has changed what a list shows of this thread. Without one: word of any change may have been lost. */
  onChange(address?: Address): void;
  /** Another node passes on a request for a thread that this one holds. The answer must be JSON. */
  onRequest(request: unknown): Promise<unknown>;
  /** The lease has run out, so others may hold this node's threads by now. It joins again under a new id. */
  onLost(): void;
}

/**
 * This server among those that share its store. A node is alive for as long as it has a row in `nodes`, and
 * only a thread whose node is not alive is repaired by another.
 */
export interface Node {
  readonly id: string;
  /** First in every transaction that writes a log. Throws `LeaseLost` unless node `id` lives until the commit. */
  fence(trx: Db, id: string): Promise<void>;
  /** Tells the other nodes, if the transaction commits, that these threads' logs have grown. */
  announce(trx: Db, keys: string[]): Promise<void>;
  /** Tells the other nodes of a change that is already in the store. */
  announceChange(address: Address): void;
  /** Has another node answer a request. `undefined` if that node went away first. */
  ask(node: string, request: unknown): Promise<unknown>;
  /** Removes the nodes that have died. */
  reap(): Promise<void>;
  /** Lets other nodes take this one's idle threads. */
  retire(): Promise<void>;
  leave(): Promise<void>;
}
