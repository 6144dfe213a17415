import type { AgentCapabilities, UserMessage } from "@ag-ui/core";
import type { AgentCommand, LoginOptions, Model, TerminalCommand } from "@codex-ag-ui/core/payloads";
import type {
  AgentInfo,
  Feedback,
  Identity,
  LoginState,
  NewThread,
  ThreadPage,
  ThreadQuery,
  ThreadSummary,
  Turn,
} from "@codex-ag-ui/core/routes";
import { RefusalError, request, threadPath } from "./bridge-request.ts";
import { WorkspaceRoutes } from "./workspace-routes.ts";

/** The part of `BridgeAgent` that only calls a route, and keeps nothing. */
export abstract class BridgeRoutes extends WorkspaceRoutes {
  override async getCapabilities(): Promise<AgentCapabilities> {
    return (await this.findAgent(this.agentId)).capabilities;
  }

  /**
   * Adds a user message to the live turn. It joins `messages` when the run's stream shows it.
   *
   * @example
   * await agent.steer({ id: crypto.randomUUID(), role: "user", content: "Use tabs." });
   */
  async steer(message: UserMessage): Promise<void> {
    await this.json(`${threadPath(this.threadId)}/steer`, "POST", { message });
  }

  /**
   * Who the server takes the caller for.
   *
   * @example
   * if ((await agent.readIdentity()).userId === null) location.assign("/sign-in");
   */
  readIdentity(): Promise<Identity> {
    return this.json("/me");
  }

  /**
   * The agents that the caller may use.
   *
   * @example
   * const usual = (await agent.listAgents()).find((one) => one.default);
   */
  async listAgents(): Promise<AgentInfo[]> {
    return (await this.json<{ agents: AgentInfo[] }>("/agents")).agents;
  }

  /**
   * @example
   * const ids = (await agent.listModels()).map(({ id }) => id);
   */
  async listModels(agentId = this.agentId): Promise<Model[]> {
    return (await this.json<{ models: Model[] }>(`${await this.agentPath(agentId)}/models`)).models;
  }

  /**
   * The agent's skills and commands, in this thread's folder.
   *
   * @example
   * const names = (await agent.listCommands()).map(({ name }) => name);
   */
  async listCommands(agentId = this.agentId): Promise<AgentCommand[]> {
    const path = `${await this.agentPath(agentId)}/commands?${new URLSearchParams({ threadId: this.threadId })}`;
    return (await this.json<{ commands: AgentCommand[] }>(path)).commands;
  }

  /**
   * The paths in this thread's folder that match best.
   *
   * @example
   * await agent.searchFiles("cart"); // ["src/cart.js", "src/cart.test.js"]
   */
  async searchFiles(q: string, agentId = this.agentId): Promise<string[]> {
    const path = `${await this.agentPath(agentId)}/files?${new URLSearchParams({ threadId: this.threadId, q })}`;
    return (await this.json<{ files: string[] }>(path)).files;
  }

  /**
   * Begins a login, by default by device code. `readLogin` tells how it goes.
   *
   * @example
   * const login = await agent.login();
   * if (login.status === "pending") show(`Open ${login.verificationUrl} and enter ${login.userCode}`);
   */
  async login(agentId = this.agentId, { method }: LoginOptions = {}): Promise<LoginState> {
    const query = method ? `?${new URLSearchParams({ method })}` : "";
    return this.json(`${await this.agentPath(agentId)}/login${query}`, "POST");
  }

  /**
   * @example
   * const isDone = (await agent.readLogin()).status === "completed";
   */
  async readLogin(agentId = this.agentId): Promise<LoginState> {
    return this.json(`${await this.agentPath(agentId)}/login`);
  }

  /**
   * @example
   * await agent.logout("codex");
   */
  async logout(agentId = this.agentId): Promise<void> {
    await request(this, `${await this.agentPath(agentId)}/logout`, { method: "POST" });
  }

  /**
   * Copies a thread, whole or up to the end of a message's turn.
   *
   * @example
   * const { id } = await agent.forkThread("t1", "m2");
   */
  forkThread(id: string, messageId?: string): Promise<ThreadSummary> {
    return this.json(`${threadPath(id)}/fork`, "POST", { messageId });
  }

  /**
   * Has the agent let go of a thread, and gives the command that goes on with it in a terminal.
   *
   * @example
   * show((await agent.handOver()).command);
   */
  handOver(id = this.threadId): Promise<TerminalCommand> {
    return this.json(`${threadPath(id)}/terminal`, "POST");
  }

  /**
   * Makes a thread before its first run, which is how it gets metadata. By default it is this agent's `threadId`.
   *
   * @example
   * await agent.createThread({ metadata: { project: "shop" } });
   */
  createThread({ threadId = this.threadId, agentId = this.agentId, metadata }: NewThread = {}): Promise<ThreadSummary> {
    return this.json("/threads", "POST", { threadId, agentId: agentId || undefined, metadata });
  }

  /**
   * The caller's threads, newest first.
   *
   * @example
   * const { threads } = await agent.listThreads({ metadata: { project: "shop" } });
   */
  listThreads({ metadata = {}, ...query }: ThreadQuery = {}): Promise<ThreadPage> {
    const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
    for (const [key, value] of Object.entries(metadata)) given.push([`metadata.${key}`, String(value)]);
    return this.json(`/threads?${new URLSearchParams(Object.fromEntries(given))}`);
  }

  /**
   * Fetches an image by the link that `images: "linked"` has put in its place.
   *
   * @example
   * image.src = URL.createObjectURL(await agent.readImage(part.source.value));
   */
  async readImage(link: string, signal?: AbortSignal): Promise<Blob> {
    // Any other path would be fetched with the caller's token, at the wish of whoever wrote the message.
    if (!/^\/threads\/[^/\\?#]+\/images\/[\w-]+$/.test(link))
      throw new Error("This is not a link to a thread's image.");
    return (await request(this, link, { signal })).blob();
  }

  /**
   * @example
   * await agent.updateThread("t1", { title: "The cart", archived: true });
   */
  updateThread(id: string, changes: { title?: string; archived?: boolean }): Promise<ThreadSummary> {
    return this.json(threadPath(id), "PATCH", changes);
  }

  /**
   * Marks a thread as read on all of its owner's devices. With the `updatedAt` that was shown, later news stays unread.
   *
   * @example
   * if (thread.unread) await agent.markRead(thread.id, thread.updatedAt);
   */
  markRead(id = this.threadId, updatedAt?: string): Promise<ThreadSummary> {
    return this.json(`${threadPath(id)}/read`, "POST", { updatedAt });
  }

  /**
   * How each turn has gone, without the messages.
   *
   * @example
   * const wasStopped = (await agent.readTurns()).at(-1)?.status === "cancelled";
   */
  async readTurns(id = this.threadId): Promise<Turn[]> {
    return (await this.json<{ turns: Turn[] }>(`${threadPath(id)}/turns`)).turns;
  }

  /**
   * The ratings in this thread.
   *
   * @example
   * const liked = (await agent.listFeedback()).filter(({ rating }) => rating === "up");
   */
  async listFeedback(): Promise<Feedback[]> {
    return (await this.json<{ feedback: Feedback[] }>(`${threadPath(this.threadId)}/feedback`)).feedback;
  }

  /**
   * Rates an assistant message of this thread. Without `feedback`, it takes the rating back.
   *
   * @example
   * await agent.setFeedback("a1", { rating: "down", comment: "The total is wrong." });
   */
  async setFeedback(messageId: string, feedback?: Pick<Feedback, "rating" | "comment">): Promise<void> {
    const path = `${threadPath(this.threadId)}/feedback/${encodeURIComponent(messageId)}`;
    await request(this, path, feedback ? { method: "PUT", body: JSON.stringify(feedback) } : { method: "DELETE" });
  }

  private async agentPath(id: string | undefined): Promise<string> {
    return `/agents/${encodeURIComponent(id || (await this.findAgent(id)).id)}`;
  }

  private async findAgent(id: string | undefined): Promise<AgentInfo> {
    const found = (await this.listAgents()).find((agent) => (id ? agent.id === id : agent.default));
    if (found) return found;
    throw new RefusalError(404, { code: "agent_not_found", message: `There is no agent ${id || "for you"}.` });
  }
}
