// The controls that need the machine which has a thread's folder and its backend's thread.
import type { AgentCommand, TerminalCommand, User } from "@codex-ag-ui/core";
import type { Which } from "../agents/controls.ts";
import type { Roster } from "../agents/roster.ts";
import { Refusal } from "../errors/refusal.ts";
import type { ThreadRow } from "../store/schema.ts";
import { hasOpenTurn } from "../store/threads.ts";

/** The agent need not be the thread's: a person picks another before they write to it. */
export type LookUp = { agentId: string } & ({ what: "commands" } | { what: "files"; query: string; user: User });

export type Found = { commands: AgentCommand[] } | { files: string[] };

export async function lookUp(roster: Roster, asked: LookUp, thread: Which): Promise<Found> {
  const { controls } = roster.get(asked.agentId);
  if (asked.what === "commands") return { commands: (await controls?.commands(thread)) ?? [] };
  return { files: (await controls?.files(asked.query, asked.user, thread)) ?? [] };
}

export async function handOver(roster: Roster, thread: ThreadRow): Promise<TerminalCommand> {
  const { id, controls } = roster.get(thread.agent_id);
  if (!controls) throw new Refusal("unsupported", `The agent ${id} cannot hand a thread to a terminal.`);
  if (hasOpenTurn(thread))
    throw new Refusal("thread_busy", "The thread's turn is not over. Wait for it to end, or stop it.");
  return controls.handOver(thread);
}
