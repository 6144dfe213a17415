// The executor's side of the pipe: it hands each call to the same code that has a workspace on the server's own disk.
import { existsSync, mkdirSync } from "node:fs";
import path from "node:path";
import { type Duplex, pipeline, type Readable, type Writable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { BridgeError, isObject, messageOf, Queue, remove, toFailure, within } from "@codex-ag-ui/core";
import type { IsDenied } from "../../contract/backend.ts";
import type { TurnEvent } from "../../contract/events.ts";
import type { FarBackend } from "../../contract/executor.ts";
import { OUTPUT_KEPT } from "../../contract/services.ts";
import { packFork } from "../local/folders/fork.ts";
import { removeAllIn } from "../local/folders/removal.ts";
import { bytesOf, noteBytesElsewhere } from "../local/folders/room.ts";
import type { LocalWorkspace } from "../local/workspace.ts";
import { LocalWorkspaces } from "../local/workspaces.ts";
import type { History, NewCommit, Removal, ServicePlan, WatchedTurn } from "../workspace.ts";
import { eventOf } from "./cues.ts";
import { receive, receiveAll, send, sendAll, streamOf, toBase64 } from "./messages.ts";
import type { Opening } from "./open.ts";
import { answerCalls, GRACE_MS } from "./pipe.ts";
import type { Request } from "./route.ts";

/** As long as commands that have outlived their turn are held to `maxBytes`. */
const LINGER_MS = 30 * 60_000;

/** The calls whose result is followed by bytes. */
const STREAMED = ["archive", "packHistory", "history"];

type Step = { cue: TurnEvent } | { step: "pause" | "resume" | "finish" };

export class FarEnd {
  readonly #backend: FarBackend;
  readonly #dataDir: string;
  /** One for each agent that works here. */
  readonly #sites = new Map<string, { workspaces: LocalWorkspaces; terms: unknown }>();
  /** What each thread has opened last, by its agent and its key. */
  readonly #opened = new Map<string, LocalWorkspace>();
  readonly #underWay = new Set<Promise<void>>();

  constructor(backend: FarBackend, dataDir: string) {
    this.#backend = backend;
    this.#dataDir = dataDir;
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
    await this.#close();
  }

  async #answer(call: Duplex): Promise<void> {
    try {
      const request = (await receive(call)) as Request;
      if (request.method === "commands") return this.#backend.serve(call);
      if (request.method === "connectToService") return await this.#connect(request, call);
      if (request.method === "watch") await this.#watch(request, call);
      else if (request.method === "pack") await this.#pack(request, call);
      else if (STREAMED.includes(request.method)) await this.#stream(request, call);
      else send(call, { result: plain(await this.#resultOf(request, call)) });
    } catch (error) {
      const { paths, lost } = Object(error);
      send(call, { error: { ...toFailure(error), paths, lost } });
    }
    call.end();
  }

  async #resultOf(request: Request, call: Duplex): Promise<unknown> {
    const { method, args } = request;
    if (method === "start") return this.#backend.prepare(args[0], args[1] === true);
    if (method === "removeAll") return this.#removeAll(request.id);
    if (method === "open") return this.#open(request, call);
    if (method === "write" || method === "recordCommit") return this.#grow(request, call);
    if (method === "runService") return this.#runService(request, call);
    const isOfTurn = method === "attach" || method === "withImageData";
    const files = isOfTurn ? this.#openedBy(request) : this.#filesOf(request);
    return (files[method as keyof LocalWorkspace] as (...given: unknown[]) => unknown)(...args);
  }

  async #open(request: Request, call: Duplex) {
    const { elsewhere, isFork, betweenTurns, clone } = request.args[0] as Opening;
    const files = this.#filesOf(request);
    const stop = new AbortController();
    call.once("close", () => stop.abort());
    const note = (said: object) => send(call, { note: said });
    if (elsewhere !== undefined) await noteBytesElsewhere(this.#holdersOf(request.id), elsewhere);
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
    if (!betweenTurns) this.#opened.set(keyOf(request), files);
    return { workspace, reverted: await files.lastReverted() };
  }

  async #grow(request: Request, call: Duplex) {
    const [given, elsewhere] = request.args;
    const files = this.#filesOf(request);
    await noteBytesElsewhere(this.#holdersOf(request.id), elsewhere as number);
    const done = await (request.method === "write"
      ? files.write(given as string, await buffer(streamOf(receiveAll(call, faultOf))))
      : files.recordCommit(given as NewCommit));
    return { done, bytes: await bytesOf(await files.locate()) };
  }

  async #stream(request: Request, call: Duplex): Promise<void> {
    const given = await this.#resultOf(request, call);
    const { pack, ...result } = request.method === "history" ? (given as History) : { pack: given as Readable };
    send(call, { result });
    await sendAll(call, pack);
  }

  /** If the link is cut, the turn's changes so far are noted, so that they can be undone. */
  async #watch(request: Request, call: Duplex): Promise<void> {
    const files = this.#openedBy(request);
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
    return this.#filesOf(request)
      .runService(request.args[0] as ServicePlan, onOutput, stop.signal)
      .finally(flush);
  }

  async #connect(request: Request, call: Duplex): Promise<void> {
    const socket = await this.#filesOf(request).connectToService(request.args[0] as string);
    send(call, {});
    pipeline(call, socket, call, () => {});
  }

  async #removeAll(id: string): Promise<Removal> {
    await this.#close();
    try {
      const remains = await removeAllIn(this.#holdersOf(id));
      await remove(remains.length === 0 ? this.#rootOf(id) : path.join(this.#rootOf(id), "checkpoints"));
      return { remains: remains.map((sentence) => `On the executor of ${id}: ${sentence}`), failed: false };
    } catch (error) {
      return { remains: [`The workspace ${id} could not be removed. ${messageOf(error)}`], failed: true };
    }
  }

  #openedBy(request: Request): LocalWorkspace {
    const files = this.#opened.get(keyOf(request));
    if (!files) throw new BridgeError("workspace_failed", "The executor was started again. Send the message again.");
    return files;
  }

  #filesOf(request: Request) {
    const { id, scope, terms, tenant, repository } = request;
    const { id: siteId, isolated, setup, maxBytes, checkpoints } = request.site;
    const dataDir = this.#rootOf(id);
    // The server's original is not here. To the local code, each workspace is made from this empty folder.
    const cwd = path.join(dataDir, "empty", "workspace");
    if (!existsSync(cwd)) mkdirSync(cwd, { recursive: true, mode: 0o700 });
    const denied = async ({ folder }: { folder: string }): Promise<IsDenied> =>
      this.#backend.denied(site.terms, folder);
    const workspace = { per: scope, setup, maxBytes };
    const options = { cwd, dataDir, workspace, checkpoints, codex: () => this.#backend.program() };
    const site = this.#sites.get(siteId) ?? { workspaces: new LocalWorkspaces({ denied, isolated }, options), terms };
    this.#sites.set(siteId, site);
    site.terms = terms ?? site.terms;
    return site.workspaces.of({
      ...tenant,
      chosen: { repository: repository === undefined ? undefined : { id: repository } },
    });
  }

  /** Several workspaces may share one data folder, as on an SSH host. */
  #rootOf(id: string): string {
    return path.join(this.#dataDir, id);
  }

  #holdersOf(id: string): string {
    return path.join(this.#rootOf(id), "workspaces");
  }

  async #close(): Promise<void> {
    await Promise.all([...this.#sites.values()].map(({ workspaces }) => workspaces.close()));
    this.#sites.clear();
  }
}

const keyOf = ({ site, tenant }: Request) => site.id + tenant.key;

const faultOf = (said: unknown) => new Error(isObject(said) ? String(said.failed) : "The link was cut.");

/** JSON has no bytes. */
function plain(result: unknown): unknown {
  return isObject(result) && result.bytes instanceof Uint8Array ? { ...result, bytes: toBase64(result.bytes) } : result;
}
