import type { AgentCapabilities } from "@ag-ui/core";
import type { CodingAgent, ThreadLink } from "@codex-ag-ui/adapter";
import { type LoginOptions, messageOf, type User } from "@codex-ag-ui/core";
import { expectedRefusal, type Refusable, Refusal } from "../errors/refusal.ts";
import { type LinkedThread, linkOf } from "../store/threads.ts";

/** A stored thread, or the id of one that has had no run yet. */
export type Which = LinkedThread | string | undefined;

const EXPECTED: Refusable[] = ["unsupported", "refused", "invalid_input", "thread_busy"];

export type Controls = ReturnType<typeof controlsOf>;

/** What a coding agent does outside its turns, for stored threads, and with a `Refusal` for each failure. */
export function controlsOf(agent: CodingAgent, scrub: (text: string) => string) {
  const refuse = (error: unknown): never => {
    throw expectedRefusal(error, EXPECTED, scrub) ?? new Refusal("agent_unavailable", scrub(messageOf(error)));
  };
  const of = (thread: Which): [string?, (ThreadLink | null)?] =>
    typeof thread === "object" ? [thread.key, linkOf(thread)] : [thread];
  return {
    commands: (thread: Which) => agent.listCommands(...of(thread)).catch(refuse),
    files: (query: string, user: User, thread: Which) =>
      agent
        .withUser(user)
        .searchFiles(query, ...of(thread))
        .catch(refuse),
    handOver: (thread: Which) => agent.handOver(...of(thread)).catch(refuse),
    async login(options: LoginOptions) {
      const { done, ...code } = await agent.login(options).catch(refuse);
      return { code, done: done.catch(refuse) };
    },
    logout: () => agent.logout().catch(refuse),
  };
}

/** Takes out what this caller has no route to. A remote agent may declare the controls of the server that it is on. */
export function withinReach(declared: AgentCapabilities, controls: Controls | undefined, isOperator: boolean) {
  const bridge = declared.custom?.bridge;
  if (!bridge || (controls && isOperator)) return declared;
  const beyond = {
    commands: false,
    login: false,
    terminal: false,
    ...(!controls && { fileSearch: false, services: undefined, processes: undefined, commit: undefined }),
  };
  return { ...declared, custom: { ...declared.custom, bridge: { ...bridge, ...beyond } } };
}
