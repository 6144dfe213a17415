import type { Duplex } from "node:stream";
import {
  BridgeError,
  type DiffQuery,
  messageOf,
  type RevertRequest,
  type TreeQuery,
  type Workspace,
} from "@codex-ag-ui/core";
import type { z } from "zod";
import type { TurnEventOf } from "../../contract/events.ts";
import { attachmentsOf, noFolder } from "../access.ts";
import { contextOf } from "../choice.ts";
import type {
  Archiving,
  Attached,
  FileContent,
  NewCommit,
  Preparation,
  Removal,
  ServicePlan,
  Tenant,
  ThreadFiles,
  TurnWatch,
  WatchedTurn,
} from "../workspace.ts";
import type { Executor } from "./executors.ts";
import { forkRemote } from "./fork.ts";
import { sendAll } from "./messages.ts";
import { type Opened, openRemote } from "./open.ts";
import { notes, results } from "./replies.ts";
import { type Place, Route, workspaceAt } from "./route.ts";
import { watchFrom } from "./watch.ts";
import type { RemoteWorkspaces } from "./workspaces.ts";

/** A longer range is read in several calls, to stay within the size of a message. */
const READ_BYTES = 16 * 2 ** 20;

const WRITE_BYTES = 2 ** 20;

const NOTHING_LEFT: Removal = { remains: [], failed: false };

/** One thread's files, on its executor. Each method is one call, which `far-end.ts` hands to a `LocalWorkspace` there. */
export class RemoteWorkspace implements ThreadFiles {
  readonly #route: Route;
  #opened: (Opened & Pick<Preparation, "remember">) | undefined;

  constructor(workspaces: RemoteWorkspaces, tenant: Tenant) {
    this.#route = new Route(workspaces, tenant);
  }

  async executor(): Promise<Executor | undefined> {
    const { place } = this.#route;
    return this.#opened?.executor ?? (place && this.#route.reach(place));
  }

  /** It starts no executor, unless the link has been forgotten. */
  async locate(): Promise<Workspace | undefined> {
    const route = this.#route;
    const { chosen, isKnown } = route.tenant;
    if (!route.workspace && isKnown === false && chosen) {
      const place = route.placeFor(chosen);
      const found = await (await route.call(place, "locate")).only(results.locate);
      route.workspace = found && workspaceAt(place, found);
    }
    return route.lend();
  }

  async read(file: string, { offset = 0, length = Infinity } = {}): Promise<FileContent | undefined> {
    await this.locate();
    const first = await this.#route.ask("read", [file, { offset, length: Math.min(length, READ_BYTES) }], results.read);
    if (!first) return undefined;
    const bytes = first.bytes.subarray(0, Math.min(length, READ_BYTES));
    if (bytes.length < READ_BYTES || length === READ_BYTES) return { ...first, bytes };
    const rest = await this.read(file, { offset: offset + READ_BYTES, length: length - READ_BYTES });
    return rest && { ...rest, bytes: Buffer.concat([bytes, rest.bytes]) };
  }

  async list(query: TreeQuery = {}) {
    return (await this.#call("list", [query])).only(results.list);
  }

  write(file: string, bytes: Uint8Array) {
    async function* pieces() {
      for (let at = 0; at < bytes.length; at += WRITE_BYTES) yield bytes.subarray(at, at + WRITE_BYTES);
    }
    return this.#grow("write", file, results.write, pieces());
  }

  async archive(archiving: Archiving = {}) {
    return (await (await this.#call("archive", [archiving])).withBytes(results.nothing)).bytes;
  }

  recordCommit(commit: NewCommit) {
    return this.#grow("recordCommit", commit, results.recordCommit);
  }

  async packHistory(commit: string, base: string | undefined) {
    const call = await this.#call("packHistory", base === undefined ? [commit] : [commit, base]);
    return (await call.withBytes(results.nothing)).bytes;
  }

  async notePushed(commit: string) {
    return (await this.#call("notePushed", [commit])).only(results.nothing);
  }

  async search(query: string): Promise<string[]> {
    await this.locate();
    return (await this.#route.ask("search", [query], results.search)) ?? [];
  }

  async diff(query: DiffQuery = {}) {
    await this.#requireCheckpoints();
    return (await this.#route.ask("diff", [query], results.diff)) ?? { changes: [], leftOut: [], turns: [] };
  }

  async revert(request: RevertRequest) {
    await this.#requireCheckpoints();
    const { place } = this.#route;
    if (!place) throw new BridgeError("no_checkpoint", "This thread has had no turn.");
    const call = await this.#route.call(place, "revert", [request]);
    return call.only(results.revert).catch((error) => {
      if (!call.isCut) throw error;
      const doubt = "Some files may have been put back. The thread's diff tells which, and another undo does the rest.";
      throw new BridgeError("executor_failed", `${messageOf(error)} ${doubt}`);
    });
  }

  async open(preparation: Preparation): Promise<Workspace | undefined> {
    const route = this.#route;
    const opened = await openRemote(route, route.place ?? route.placeFor(preparation.chosen), preparation);
    this.#opened = { ...opened, remember: preparation.remember };
    return route.lend();
  }

  async attach(file: Attached) {
    const route = this.#route;
    const { workspace, tenant } = route;
    const none = "the thread has no folder";
    if (!this.#opened || !workspace?.executor) return none;
    const { attached = [] } = workspace.executor;
    const folder = `${workspace.folder}/${attachmentsOf(tenant.user, tenant.threadId)}`;
    if (!attached.includes(folder)) {
      route.workspace = { ...workspace, executor: { ...workspace.executor, attached: [...attached, folder] } };
      this.#opened.remember({ workspace: route.workspace });
    }
    return (await route.ask("attach", [file], results.attach, this.#opened?.executor)) ?? none;
  }

  async withImageData(image: TurnEventOf<"image">) {
    if (image.data !== undefined || image.path === undefined) return image;
    const asked = this.#route.ask(
      "withImageData",
      [{ path: image.path }],
      results.withImageData,
      this.#opened?.executor,
    );
    return { ...image, ...(await asked.catch(() => undefined)) };
  }

  async lastReverted() {
    return this.#opened?.reverted;
  }

  watch({ messageId, prompt, onFailure }: WatchedTurn): TurnWatch {
    const executor = this.#opened?.executor;
    const { place, via } = this.#route;
    if (!executor || !place) throw new Error("A turn can be watched only in an open folder.");
    const call = executor.call(this.#route.request(place, "watch", [{ messageId, prompt }]));
    const onFinished = (bytes: number | undefined) => {
      call.letGo();
      const changes = { usedAt: Date.now(), ...(bytes !== undefined && { bytes }) };
      via.register.update(place.id, changes).catch(() => {});
    };
    return watchFrom({ call, onFailure, onFinished });
  }

  async noteTakeover(): Promise<void> {
    await this.#route.ask("noteTakeover", [], results.nothing);
  }

  async fork(name: string): Promise<Workspace | undefined> {
    const { workspace, place } = this.#route;
    if (!workspace || !place) return undefined;
    if (place.scope === "thread") return forkRemote(this.#route, place, name);
    return workspaceAt(place, { ...workspace, copy: workspace.executor?.copy });
  }

  async runService(plan: ServicePlan, onOutput: (text: string) => void, stop: AbortSignal): Promise<string> {
    const { place } = this.#route;
    if (!place) throw new BridgeError("no_folder", "The thread has no folder now. Its next message makes one.");
    const call = await this.#route.call(place, "runService", [plan]);
    // Its connections hold the executor. A service that nobody uses must not keep other workspaces waiting for one.
    call.letGo();
    if (stop.aborted) call.stream.end();
    else stop.addEventListener("abort", () => call.stream.end());
    const onNote = async (note: unknown) => onOutput((await call.check(notes.runService, note)).output);
    return call.result(results.runService, onNote, Infinity).finally(() => call.close());
  }

  async connectToService(id: string): Promise<Duplex> {
    const { place, via } = this.#route;
    const call = place && via.running(place.id)?.call(this.#route.request(place, "connectToService", [id]));
    if (!call) throw new Error("The service is not running.");
    await call.first(results.nothing);
    return call.stream;
  }

  async remove(): Promise<Removal> {
    const route = this.#route;
    const { tenant, via } = route;
    // A thread whose first turn has failed has no workspace in its link, and may be in the register all the same.
    const { id, scope } = route.place ?? route.placeFor({ name: tenant.chosen?.name });
    const registered = await via.register.find(id);
    if (!registered || (registered === "unknown" && !route.place && tenant.isKnown !== false)) return NOTHING_LEFT;
    const isOthers = registered !== "unknown" && registered.userId !== tenant.user.id;
    const user = isOthers ? { id: registered.userId, claims: {} } : tenant.user;
    if (scope === "thread") return via.remove(id, contextOf({ ...tenant, user }));
    try {
      await this.locate();
      return (await route.ask("remove", [], results.remove)) ?? NOTHING_LEFT;
    } catch (error) {
      return { remains: [`The thread's attachments and checkpoints remain. ${messageOf(error)}`], failed: true };
    }
  }

  async #place(): Promise<Place> {
    await this.locate();
    const { place } = this.#route;
    if (!place) throw noFolder();
    return place;
  }

  async #call(method: string, args: unknown[]) {
    return this.#route.call(await this.#place(), method, args);
  }

  /** A call that adds to the workspace. `maxBytes` is for all of a user's, and only the register knows the others. */
  async #grow<T>(
    method: string,
    given: unknown,
    schema: z.ZodType<{ done: T; bytes?: number | undefined }>,
    pieces?: AsyncIterable<Uint8Array>,
  ): Promise<T> {
    const route = this.#route;
    const place = await this.#place();
    const call = await route.call(place, method, [given, await route.admit(place)]);
    if (pieces) void sendAll(call.stream, pieces);
    const { done, bytes } = await call.only(schema);
    await route.via.register.update(place.id, { usedAt: Date.now(), ...(bytes !== undefined && { bytes }) });
    return done;
  }

  async #requireCheckpoints(): Promise<void> {
    if (!this.#route.own.site.checkpoints) throw new BridgeError("unsupported", "Checkpoints are off for this agent.");
    await this.locate();
  }
}
