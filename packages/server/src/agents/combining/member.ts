import type { RunAgentInput } from "@ag-ui/core";
import { maySee } from "@codex-ag-ui/adapter/internal";
import type { Link, RunOptions, Workspace } from "@codex-ag-ui/core";
import { OPERATOR } from "../../access/caller.ts";
import type { Logger } from "../../observe/log.ts";
import type { AgentEntry } from "../../options.ts";
import type { ServedAgent, ServedHooks } from "../served-agent.ts";

/** One of the server's agents by itself: before `showVisitors`, and with no other behind it. */
export interface Member extends Omit<AgentEntry, "agent"> {
  alone: ServedAgent;
  /** Holds an input to its `models` and `efforts`. */
  allow(input: RunAgentInput): Promise<RunAgentInput>;
}

export const displayNameOf = ({ displayName, alone }: Member): string => displayName ?? alone.id;

/** Whether the run's caller could have named this agent themselves. */
export function mayUse(
  { owner, agents = [] }: Pick<ServedHooks, "owner" | "agents">,
  { visitors, alone }: Member,
): boolean {
  return owner === OPERATOR || (visitors === true && agents.includes(alone.id));
}

/** Whether it can run with these options. A remote agent would ignore one, and edit files when it is asked for a plan. */
export async function supportsOptions({ alone }: Member, options: RunOptions): Promise<boolean> {
  const { mode, outputSchema, review, compact } = options;
  // What is to be compacted is the first agent's own history.
  if (compact) return false;
  if (!mode && !outputSchema && !review) return true;
  const { custom, output } = await alone.capabilities();
  return Boolean(
    (!mode || custom?.bridge?.planMode) &&
      (!review || custom?.bridge?.review) &&
      (!outputSchema || output?.structuredOutput),
  );
}

/** Refuses names that could never be used. */
export async function requireCombinable(members: Member[]): Promise<void> {
  for (const member of members) {
    const { alone, delegates = [] } = member;
    const { id } = alone;
    for (const list of ["fallback", "delegates"] as const) {
      for (const other of member[list] ?? []) {
        if (other === id) throw new Error(`agents.${id}.${list}: an agent cannot name itself`);
        const named = members.find((one) => one.alone.id === other)?.alone;
        if (!named) throw new Error(`agents.${id}.${list}: there is no agent "${other}"`);
        const [without, ...more] = [alone, named].filter(({ workspaces }) => !workspaces?.remote.on);
        if (without && more.length === 0)
          throw new Error(
            `agents.${id}.${list}: "${without.id}" has no executor, so the two could not work on the same files`,
          );
      }
    }
    if (delegates.length > 0 && !(alone.parks && (await alone.capabilities()).tools?.clientProvided))
      throw new Error(`agents.${id}.delegates: this agent cannot call the server's tools, so it cannot delegate`);
  }
}

/** An agent that asks for its users' keys passes no work to one that does not, since the operator would pay for that. */
export function withoutOperatorsKeys(member: Member, members: Member[], log: Logger): Member {
  if (!member.alone.asksForKeys) return member;
  const kept = (list: "fallback" | "delegates") =>
    member[list]?.filter((id) => {
      if (members.some(({ alone }) => alone.id === id && alone.asksForKeys)) return true;
      const why = `"${id}" is left out, because it has no apiKey function and would spend the operator's key.`;
      log.warn({ agent: member.alone.id }, `agents.${member.alone.id}.${list}: ${why}`);
      return false;
    });
  return { ...member, fallback: kept("fallback"), delegates: kept("delegates") };
}

/** The thread's folder, to lend to a stand-in or a delegate. For a visitor, a folder that all threads share is not lent. */
export async function folderFor({ alone }: Member, hooks: ServedHooks, link: Link): Promise<Workspace | undefined> {
  const files = alone.files?.({ key: hooks.key, link: JSON.stringify(link) });
  // A `cwd` that is missing is for a run to report.
  const workspace = hooks.workspace ?? (await files?.locate().catch(() => undefined));
  return maySee(hooks.user, workspace) ? workspace : undefined;
}

/** Whether it may change files that are in no folder of ours, and so in no checkpoint. */
export async function worksElsewhere({ alone }: Member): Promise<boolean> {
  return !alone.workspaces?.hasFolder && (await alone.capabilities()).custom?.bridge?.workspace !== false;
}
