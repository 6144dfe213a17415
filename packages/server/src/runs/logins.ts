import { isObject, type LoginOptions, type LoginState } from "@codex-ag-ui/core";
import { Refusal } from "../errors/refusal.ts";
import type { RunDeps } from "./deps.ts";

type Request = { login: "state" | "end"; agentId: string };
/** `at`: when it began. */
type Attempt = { at: number; state: LoginState };
type Reply = { attempt?: Attempt; failure?: string };

/** The agents' logins. One is made on the machine of the node that is asked, but any node tells of it, and all log out. */
export class Logins {
  readonly #deps: Pick<RunDeps, "db" | "node" | "roster">;
  /** The latest on this node, by agent. */
  readonly #attempts = new Map<string, Attempt>();

  constructor(deps: Pick<RunDeps, "db" | "node" | "roster">) {
    this.#deps = deps;
  }

  /** Whether another node's request is for `answer`. */
  static takes(request: unknown): request is Request {
    return isObject(request) && "login" in request;
  }

  async begin(agentId: string, options: LoginOptions): Promise<LoginState> {
    const { code, done } = await this.#controlsOf(agentId).login(options);
    const attempt: Attempt = { at: Date.now(), state: { status: "pending", ...code } };
    this.#attempts.set(agentId, attempt);
    const end = (state: LoginState) => {
      this.#deps.roster.checkAgain();
      attempt.state = state;
    };
    done.then(
      () => end({ status: "completed" }),
      ({ message }) => end({ status: "failed", problem: { code: "not_logged_in", message } }),
    );
    return attempt.state;
  }

  async state(agentId: string): Promise<LoginState> {
    const others = await this.#askOthers({ login: "state", agentId });
    const attempts = [this.#attempts.get(agentId), ...others.map((reply) => reply?.attempt)];
    return attempts.flatMap((one) => one ?? []).sort((one, other) => other.at - one.at)[0]?.state ?? { status: "none" };
  }

  async end(agentId: string): Promise<void> {
    await this.#endHere(agentId);
    const failed = (await this.#askOthers({ login: "end", agentId })).filter((reply) => !reply || reply.failure);
    if (failed.length === 0) return;
    const why = failed[0]?.failure ?? "It did not answer.";
    throw new Refusal("node_unavailable", `Another node may still be logged in. ${why}`);
  }

  async answer({ login, agentId }: Request): Promise<Reply> {
    if (login === "state") return { attempt: this.#attempts.get(agentId) };
    return this.#endHere(agentId).then(
      () => ({}),
      ({ message }) => ({ failure: message }),
    );
  }

  async #endHere(agentId: string): Promise<void> {
    await this.#controlsOf(agentId).logout();
    this.#attempts.delete(agentId);
    this.#deps.roster.checkAgain();
  }

  async #askOthers(request: Request): Promise<(Reply | undefined)[]> {
    const { db, node } = this.#deps;
    const others = await db.selectFrom("nodes").select("id").where("id", "!=", node.id).execute();
    return Promise.all(others.map(({ id }) => (node.ask(id, request) as Promise<Reply>).catch(() => undefined)));
  }

  #controlsOf(agentId: string) {
    const { controls } = this.#deps.roster.get(agentId);
    if (!controls) throw new Refusal("unsupported", `The agent ${agentId} has no login here.`);
    return controls;
  }
}
