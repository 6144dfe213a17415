import { HttpAgent } from "@ag-ui/client";
import type {
  AgentProcess,
  ArchiveQuery,
  CommitRequest,
  Committed,
  DiffQuery,
  RevertRequest,
  ServiceState,
  StartedService,
  ThreadDetail,
  ThreadDiff,
  ThreadWorkspace,
  TreePage,
  TreeQuery,
  WrittenFile,
} from "@codex-ag-ui/core/routes";
import { request, type TokenSource, threadPath } from "./bridge-request.ts";

/** The part of `BridgeAgent` that calls the routes of a thread's folder, and of what runs there. */
export abstract class WorkspaceRoutes extends HttpAgent {
  token: TokenSource | undefined;

  /**
   * The folder and the branch that this thread works in, if it has a folder.
   *
   * @example
   * const branch = (await agent.readWorkspace())?.branch;
   */
  async readWorkspace(): Promise<ThreadWorkspace | undefined> {
    return (await this.json<Pick<ThreadDetail, "workspace">>(`${threadPath(this.threadId)}/workspace`)).workspace;
  }

  /**
   * Fetches a file from the thread's folder, by a path that starts there or is absolute. The body is a stream.
   *
   * @example
   * const source = await (await agent.readFile("src/cart.js")).text();
   */
  readFile(path: string, signal?: AbortSignal): Promise<Response> {
    return request(this, `${threadPath(this.threadId)}/files/${encodeURIComponent(path)}`, { signal });
  }

  /**
   * One page of a folder's entries. Like the next two, it makes the thread's folder if no turn has yet.
   *
   * @example
   * const { entries, nextCursor } = await agent.listFiles({ path: "src" });
   */
  async listFiles({ path = "", cursor = "", limit = 1000 }: TreeQuery = {}, signal?: AbortSignal): Promise<TreePage> {
    const query = new URLSearchParams({ path, cursor, limit: String(limit) });
    return (await this.patiently(`${threadPath(this.threadId)}/tree?${query}`, { signal })).json() as Promise<TreePage>;
  }

  /**
   * Writes a file in the thread's folder, as the user's own change.
   *
   * @example
   * await agent.writeFile("public/logo.png", input.files[0]);
   */
  async writeFile(path: string, content: string | Blob | Uint8Array, signal?: AbortSignal): Promise<WrittenFile> {
    // With its own type, a host's JSON parser in front of the server would take it.
    const body = new Blob([content as Blob], { type: "application/octet-stream" });
    const file = `${threadPath(this.threadId)}/files/${encodeURIComponent(path)}`;
    return (await this.patiently(file, { method: "PUT", body, signal })).json() as Promise<WrittenFile>;
  }

  /**
   * Fetches the thread's folder as a zip. The body is a stream.
   *
   * @example
   * link.href = URL.createObjectURL(await (await agent.readArchive()).blob());
   */
  readArchive({ ignored = false }: ArchiveQuery = {}, signal?: AbortSignal): Promise<Response> {
    return this.patiently(`${threadPath(this.threadId)}/archive?ignored=${ignored}`, { signal });
  }

  /**
   * Commits the thread's files as the user, and can push its branch. After a `push_refused`, the commit is kept.
   *
   * @example
   * const { commit, branch } = await agent.commit({ message: "Add a cart", push: true });
   */
  async commit(body: CommitRequest): Promise<Committed> {
    const init = { method: "POST", body: JSON.stringify(body) };
    return (await this.patiently(`${threadPath(this.threadId)}/commit`, init)).json() as Promise<Committed>;
  }

  /**
   * What this thread, or one of its turns, has done to the files.
   *
   * @example
   * const { changes, leftOut } = await agent.diff({ messageId: "m1" });
   */
  diff({ messageId, diffs = true }: DiffQuery = {}): Promise<ThreadDiff> {
    const query = new URLSearchParams({ diffs: String(diffs), ...(messageId !== undefined && { messageId }) });
    return this.json(`${threadPath(this.threadId)}/diff?${query}`);
  }

  /**
   * Puts the files back as they were before a message's turn. The `RefusalError` of a conflict has its `paths`.
   *
   * @example
   * const { reverted } = await agent.revert({ messageId: "m1", keep: ["notes.md"] });
   */
  revert(body: RevertRequest): Promise<{ reverted: string[] }> {
    return this.json(`${threadPath(this.threadId)}/revert`, "POST", body);
  }

  /**
   * Starts one of the agent's services in this thread's folder, unless it is running, and waits until it answers.
   * If it exits or never listens, the `RefusalError` has the code `service_failed` and the end of its output.
   *
   * @example
   * iframe.src = (await agent.startService("dev")).url;
   */
  async startService(name: string, signal?: AbortSignal): Promise<StartedService> {
    return (await this.patiently(this.servicePath(name), { method: "POST", signal })).json() as Promise<StartedService>;
  }

  /**
   * How a service is, with its latest output. This neither starts it nor keeps it running.
   *
   * @example
   * const { status, output } = await agent.readService("dev");
   */
  readService(name: string): Promise<ServiceState> {
    return this.json(this.servicePath(name));
  }

  /**
   * Stops a service, which ends its URL.
   *
   * @example
   * await agent.stopService("dev");
   */
  async stopService(name: string): Promise<void> {
    await request(this, this.servicePath(name), { method: "DELETE" });
  }

  /**
   * The commands that the agent has left running in this thread.
   *
   * @example
   * for (const { id } of await agent.listProcesses()) await agent.endProcess(id);
   */
  async listProcesses(): Promise<AgentProcess[]> {
    return (await this.json<{ processes: AgentProcess[] }>(`${threadPath(this.threadId)}/processes`)).processes;
  }

  /**
   * Ends one of those commands.
   *
   * @example
   * const [first] = await agent.listProcesses();
   * if (first) await agent.endProcess(first.id);
   */
  async endProcess(id: string): Promise<void> {
    await request(this, `${threadPath(this.threadId)}/processes/${encodeURIComponent(id)}`, { method: "DELETE" });
  }

  /** With no `responseTimeoutMs`. The server knows how long a clone, a setup or a service may take. */
  private patiently(path: string, init: RequestInit): Promise<Response> {
    return request({ url: this.url, headers: this.headers, fetch: this.fetch, token: this.token }, path, init);
  }

  private servicePath(name: string): string {
    return `${threadPath(this.threadId)}/services/${encodeURIComponent(name)}`;
  }

  /** @internal */
  protected async json<T>(path: string, method = "GET", body?: object): Promise<T> {
    return (await (await request(this, path, { method, body: body && JSON.stringify(body) })).json()) as T;
  }
}
