import { isObject } from "@codex-ag-ui/core";
import { SkippedLine } from "../../../contract/decoder.ts";
import type { TurnEvent } from "../../../contract/events.ts";
import { isBackground } from "../../../tool-calls/background.ts";
import { stamp } from "../setup/stamp.ts";
import { parseMessage, threadIdOf } from "./decode.ts";
import { decodeNotice } from "./decode-notice.ts";
import type { LoadedThread } from "./loaded-thread.ts";
import type { ServerNotification, ServerRequest } from "./protocol.ts";
import { encodeAnswer } from "./requests.ts";

/** How long a message waits for its thread to become known. A thread talks before its id reaches us. */
const STRAY_MS = 2000;
const MAX_STRAYS = 1000;
const MAX_HELD = 200;
/** What is kept for a thread's next turn: notices, and the end of a command that the last one left running. */
const isHeld = (event: TurnEvent) =>
  event.type === "notice" ? event.agent === undefined : isBackground(event) && event.type !== "tool-output";
/** About Codex's setup, and said once, perhaps before there is any thread. */
const FOR_ALL = new Set<unknown>(["configWarning", "deprecationNotice", "windows/worldWritableWarning"]);

type Message = ServerNotification | ServerRequest;

/** Takes each message of a connection to its thread, and answers every request that nobody else will. */
export class Router {
  readonly threads = new Map<string, LoadedThread>();
  readonly #send: (message: object) => void;
  /** The main thread of each sub-agent's thread. */
  readonly #parents = new Map<string, LoadedThread>();
  readonly #strays = new Set<{ threadId: string; raw: unknown; message: Message }>();
  readonly #forAll = new Map<string, { notices: TurnEvent[]; holds(): boolean }>();

  constructor(send: (message: object) => void) {
    this.#send = send;
  }

  add(thread: LoadedThread): void {
    this.threads.set(thread.id, thread);
    for (const { notices, holds } of this.#forAll.values()) if (holds()) thread.held.push(...notices);
    this.#deliverStrays(thread.id);
  }

  remove(thread: LoadedThread): void {
    clearTimeout(thread.unloadTimer);
    thread.activity.seal();
    thread.unloaded();
    if (this.threads.get(thread.id) === thread) this.threads.delete(thread.id);
    for (const threadId of thread.decoder.subagents.keys()) this.#parents.delete(threadId);
  }

  route(raw: unknown): void {
    const message = parseMessage(raw);
    const params = isObject(raw) && isObject(raw.params) ? raw.params : undefined;
    const threadId = message ? threadIdOf(message) : params?.threadId;
    if (!message && isObject(raw) && "id" in raw) {
      // An unanswered request would hang its turn.
      this.#send({ id: raw.id, error: { code: -32601, message: `codex-ag-ui does not handle ${raw.method}.` } });
    }
    if (message && FOR_ALL.has(message.method) && !("id" in message)) return this.#tellAll(raw, message);
    if (typeof threadId !== "string") {
      // What names no thread may still be about one, and threads may belong to different people.
      if (
        !(raw instanceof SkippedLine) &&
        message?.method !== "account/rateLimits/updated" &&
        message?.method !== "warning"
      )
        return;
      const shown = raw instanceof SkippedLine ? new SkippedLine("Skipped a line from Codex that is not JSON.") : raw;
      for (const thread of this.threads.values()) thread.occupant?.receive(shown, message);
      return;
    }
    const thread = this.threads.get(threadId) ?? this.#parents.get(threadId);
    if (thread) this.#deliver(thread, raw, message);
    else if (message) this.#keep({ threadId, raw, message });
  }

  #tellAll(raw: unknown, message: ServerNotification): void {
    const key = JSON.stringify(message);
    const notices = decodeNotice(message);
    if (notices.length === 0 || this.#forAll.get(key)?.holds()) return;
    // A warning about a file holds until the file is changed.
    const file = message.method === "configWarning" && message.params.path;
    this.#forAll.set(key, { notices, holds: stamp(file ? [file] : []) });
    for (const thread of this.threads.values()) this.#deliver(thread, raw, message);
  }

  #deliver(thread: LoadedThread, raw: unknown, message: Message | undefined): void {
    if (message && "id" in message && (!thread.occupant || thread.isAskedForApp(message))) {
      this.#refuse(message);
    } else if (thread.occupant) {
      thread.occupant.receive(raw, message);
    } else if (message) {
      if (message.method === "turn/started") thread.onUnattendedTurn?.(message.params.threadId, message.params.turn.id);
      const events = thread.decoder.decode(thread.decoder.ids.distinct(message)).filter(isHeld);
      for (const event of events) if (event.type === "command-ended") thread.onCommandEnd?.(event.args, event.result);
      if (thread.held.length < MAX_HELD) thread.held.push(...events);
    }
    if (message?.method !== "item/started" && message?.method !== "item/completed") return;
    for (const threadId of thread.decoder.subagents.keys()) {
      if (this.#parents.has(threadId) || !this.threads.has(thread.id)) continue;
      this.#parents.set(threadId, thread);
      this.#deliverStrays(threadId);
    }
  }

  #keep(stray: { threadId: string; raw: unknown; message: Message }): void {
    const drop = () => {
      if (this.#strays.delete(stray) && "id" in stray.message) this.#refuse(stray.message);
    };
    this.#strays.add(stray);
    if (this.#strays.size > MAX_STRAYS) drop();
    else setTimeout(drop, STRAY_MS).unref();
  }

  #deliverStrays(threadId: string): void {
    for (const stray of [...this.#strays]) {
      if (stray.threadId === threadId && this.#strays.delete(stray)) this.route(stray.raw);
    }
  }

  #refuse(request: ServerRequest): void {
    this.#send({ id: request.id, result: encodeAnswer(request, undefined) });
  }
}
