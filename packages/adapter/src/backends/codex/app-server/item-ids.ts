// An item's id comes from the model's provider, and some providers name every call `call_0`.
import type { ServerNotification, ServerRequest, ThreadItem } from "./protocol.ts";

type Message = ServerNotification | ServerRequest;

/** One item that has had an id. */
interface Use {
  id: string;
  turnId: string;
  item: ThreadItem;
  isOpen: boolean;
}

/** Gives an item whose id has been used before one of its own, in every message about it. `givenId` undoes that. */
export class ItemIds {
  /** By thread and id, oldest first. */
  readonly #uses = new Map<string, Use[]>();
  #repeats = 0;

  distinct(message: Message): Message {
    const { method, params } = message;
    if (method === "item/started" || method === "item/completed") {
      const id = this.#ofItem(params, method === "item/completed");
      return id === params.item.id ? message : { method, params: { ...params, item: { ...params.item, id } } };
    }
    if (this.#repeats === 0 || !("itemId" in params)) return message;
    const open = this.#uses.get(`${params.threadId} ${params.itemId}`)?.filter(({ isOpen }) => isOpen) ?? [];
    const inTurn = open.filter(({ turnId }) => turnId === params.turnId);
    const asked =
      "command" in params && inTurn.findLast(({ item }) => "command" in item && item.command === params.command);
    const use = asked || inTurn.at(-1) || open.at(-1);
    return use ? ({ ...message, params: { ...params, itemId: use.id } } as Message) : message;
  }

  /** The client's turn is over, and with it all but these commands. */
  settle(running: string[]): void {
    for (const [key, uses] of this.#uses) {
      const left = uses.filter(({ id, isOpen }) => isOpen && running.includes(id));
      if (left.length > 0) this.#uses.set(key, left);
      else this.#uses.delete(key);
    }
  }

  #ofItem({ threadId, turnId, item }: { threadId: string; turnId: string; item: ThreadItem }, done: boolean): string {
    if (item.type === "userMessage") return item.id;
    const key = `${threadId} ${item.id}`;
    const uses = this.#uses.get(key) ?? [];
    const alike = uses.filter((use) => use.turnId === turnId && use.item.type === item.type);
    const same = alike.filter((use) => isSameCall(use.item, item));
    // A call may be announced twice, and a finished one is told again after a reconnection.
    let known = same.find(({ isOpen }) => isOpen);
    // Of commands that run at once under one id, only the first is announced.
    if (done) known ??= alike.findLast((use) => use.isOpen && !(processOf(use.item) && processOf(item))) ?? same.at(-1);
    if (known) {
      known.isOpen = !done;
      return known.id;
    }
    const id = uses.length === 0 ? item.id : `${item.id}#${++this.#repeats}`;
    uses.push({ id, turnId, item, isOpen: !done });
    this.#uses.set(key, uses);
    return id;
  }
}

function isSameCall(one: ThreadItem, other: ThreadItem): boolean {
  if (processOf(one) && processOf(other)) return processOf(one) === processOf(other);
  return argumentsOf(one) === argumentsOf(other);
}

const processOf = (item: ThreadItem) => (item.type === "commandExecution" ? item.processId : undefined);

function argumentsOf(item: ThreadItem): string | undefined {
  if (item.type === "commandExecution") return item.command;
  if (item.type === "fileChange") return item.changes.map(({ path }) => path).join("\n");
  return "arguments" in item ? JSON.stringify([item.tool, item.arguments]) : undefined;
}
