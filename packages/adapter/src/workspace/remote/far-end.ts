// The executor's side of the pipe: it hands each call to the same code that has a workspace on the server's own disk.
import { type Duplex, pipeline, type Readable, type Writable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { isObject, Queue, toFailure, within } from "@codex-ag-ui/core";
import type { TurnEvent } from "../../contract/events.ts";
import type { FarBackend } from "../../contract/executor.ts";
import { OUTPUT_KEPT } from "../../contract/services.ts";
import { packFork } from "../local/folders/fork.ts";
import { bytesOf, noteBytesElsewhere } from "../local/folders/room.ts";
import type { LocalWorkspace } from "../local/workspace.ts";
import type { History, NewCommit, ServicePlan, WatchedTurn } from "../workspace.ts";
import { eventOf } from "./cues.ts";
import { FarWorkspaces } from "./far-workspaces.ts";
import { receive, receiveAll, send, sendAll, streamOf, toBase64 } from "./messages.ts";
import type { Opening } from "./open.ts";
import { answerCalls, GRACE_MS } from "./pipe.ts";
import type { Request } from "./route.ts";

/** As long as commands that have outlived their turn are held to `maxBytes`. */
const LINGER_MS = 30 * 60_000;

type Method = (...args: unknown[]) => unknown;
type Step = { cue: TurnEvent } | { step: "pause" | "resume" | "finish" };

export class FarEnd {
  readonly #backend: FarBackend;
  readonly #workspaces: FarWorkspaces;
  readonly #underWay = new Set<Promise<void>>();

  constructor(backend: FarBackend, dataDir: string) {
    this.#backend = backend;
    this.#workspaces = new FarWorkspaces(backend, dataDir);
  }

  /** Resolves once the server is gone, and what was being written is finished. */
  async serve(input: Readable, output: Writable): Promise<void> {
    const calls = new Set<Duplex>();
    await answerCalls(input, output, (call) => {
      calls.add(call.once("close", () => calls.delete(call)));
      const answered = this.#answer(call).finally(() => this.#underWay.delete(answered));
      this.#underWay.add(answered);
    });
    for (const call of calls) call.destroy();
    await within(GRACE_MS / 2, Promise.all(this.#underWay), () => {});
    await this.#workspaces.close();
  }

  async #answer(call: Duplex): Promise<void> {
    try {
      const request = (await receive(call)) as Request;
      // These two keep the call open, as a connection.
      if (request.method === "commands") return this.#backend.serve(call);
      if (request.method === "connectToService") return await this.#connect(request, call);
      await this.#carryOut(request, call);
    } catch (error) {
      const { paths, lost } = Object(error);
      send(call, { error: { ...toFailure(error), paths, lost } });
    }
    call.end();
  }

  async #carryOut(request: Request, call: Duplex): Promise<void> {
    const { method, args } = request;
    const reply = (result: unknown) => send(call, { result: plain(result) });
    const handTo = (files: LocalWorkspace) => (files[method as keyof LocalWorkspace] as Method)(...args);
    const replyWithBytes = ({ pack, ...result }: { pack: Readable }) => {
      reply(result);
      return sendAll(call, pack);
    };
    switch (method) {
      case "start":
        return reply(await this.#backend.prepare(args[0], args[1] === true));
      case "removeAll":
        return reply(await this.#workspaces.removeAll(request.id));
      case "open":
        return reply(await this.#open(request, call));
      case "write":
      case "recordCommit":
        return reply(await this.#grow(request, call));
      case "runService":
        return reply(await this.#runService(request, call));
      case "watch":
        return this.#watch(request, call);
      case "pack":
        return this.#pack(request, call);
      case "history":
        return replyWithBytes((await handTo(this.#workspaces.of(request))) as History);
      case "archive":
      case "packHistory":
        return replyWithBytes({ pack: (await handTo(this.#workspaces.of(request))) as Readable });
      case "attach":
      case "withImageData":
        return reply(await handTo(this.#workspaces.openedBy(request)));
      default:
        return reply(await handTo(this.#workspaces.of(request)));
    }
  }

  async #open(request: Request, call: Duplex) {
    const { elsewhere, isFork, betweenTurns, clone } = request.args[0] as Opening;
    const files = this.#workspaces.of(request);
    const stop = new AbortController();
    call.once("close", () => stop.abort());
    const note = (said: object) => send(call, { note: said });
    if (elsewhere !== undefined) await noteBytesElsewhere(this.#workspaces.holdersOf(request.id), elsewhere);
    const fetch = async (): Promise<History> => {
      note({ wants: "history" });
      const history = await receive(call);
      if (!isObject(history) || "failed" in history) throw faultOf(history);
      return { ...(history as Omit<History, "pack">), pack: streamOf(receiveAll(call, faultOf)) };
    };
    const workspace = await files.open({
      chosen: { repository: clone && { id: clone.id, name: "workspace", branchFor: () => clone.branch, fetch } },
      betweenTurns,
      signal: stop.signal,
      tell: (progress) => note({ progress }),
      remember: (remember) => note({ remember }),
      onLost: () => note({ lost: true }),
      original: {
        isFork,
        pieces() {
          note({ wants: "original" });
          return receiveAll(call, faultOf);
        },
      },
    });
    if (!betweenTurns) this.#workspaces.noteOpened(request, files);
    return { workspace, reverted: await files.lastReverted() };
  }

  async #grow(request: Request, call: Duplex) {
    const [given, elsewhere] = request.args;
    const files = this.#workspaces.of(request);
    await noteBytesElsewhere(this.#workspaces.holdersOf(request.id), elsewhere as number);
    const done = await (request.method === "write"
      ? files.write(given as string, await buffer(streamOf(receiveAll(call, faultOf))))
      : files.recordCommit(given as NewCommit));
    return { done, bytes: await bytesOf(await files.locate()) };
  }

  /** If the link is cut, the turn's changes so far are noted, so that they can be undone. */
  async #watch(request: Request, call: Duplex): Promise<void> {
    const files = this.#workspaces.openedBy(request);
    const turn = request.args[0] as WatchedTurn;
    const watch = files.watch({ ...turn, onFailure: (excess) => send(call, { note: { excess } }) });
    const replies = new Queue();
    const running = new Set<string>();
    for (;;) {
      const message = (await receive(call).catch(() => undefined)) as Step | undefined;
      if (!message) return void (await watch.finish());
      if ("step" in message && message.step === "finish") break;
      if ("step" in message) {
        const done = watch[message.step]();
        void replies.add(() => done.then(() => send(call, {})));
        continue;
      }
      const { cue } = message;
      if (cue.type === "tool-finished" && cue.result.status === "running") running.add(cue.id);
      watch.follow(eventOf(cue));
    }
    const ending = await watch.finish();
    const bytes = await bytesOf(request.tenant.link.workspace);
    await replies.add(() => send(call, { result: { ...ending, bytes } }));
    if (running.size > 0) await within(LINGER_MS, receive(call), () => {});
  }

  async #pack({ tenant }: Request, call: Duplex): Promise<void> {
    const pieces = await packFork(tenant.link.workspace);
    send(call, { result: pieces !== undefined });
    if (pieces) await sendAll(call, pieces);
  }

  /** The server stops it by ending its side of the call. On a slow link, the older output is dropped. */
  #runService(request: Request, call: Duplex): Promise<string> {
    const stop = new AbortController();
    for (const event of ["end", "close"]) call.once(event, () => stop.abort());
    let unsent = "";
    const flush = () => {
      if (unsent) send(call, { note: { output: unsent } });
      unsent = "";
    };
    const onOutput = (text: string) => {
      unsent = (unsent + text).slice(-OUTPUT_KEPT);
      if (!call.writableNeedDrain) flush();
    };
    call.on("drain", flush).resume();
    return this.#workspaces
      .of(request)
      .runService(request.args[0] as ServicePlan, onOutput, stop.signal)
      .finally(flush);
  }

  async #connect(request: Request, call: Duplex): Promise<void> {
    const socket = await this.#workspaces.of(request).connectToService(request.args[0] as string);
    send(call, {});
    pipeline(call, socket, call, () => {});
  }
}

const faultOf = (said: unknown) => new Error(isObject(said) ? String(said.failed) : "The link was cut.");

/** JSON has no bytes. */
function plain(result: unknown): unknown {
  return isObject(result) && result.bytes instanceof Uint8Array ? { ...result, bytes: toBase64(result.bytes) } : result;
}
