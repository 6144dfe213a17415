import type { RunAgentInput } from "@ag-ui/core";
import { CodingAgent, type Readiness } from "@codex-ag-ui/adapter";
import type { AgentInfo } from "@codex-ag-ui/core";
import { type Caller, OPERATOR } from "../access/caller.ts";
import { problemForVisitor } from "../access/discretion.ts";
import { showsApps } from "../access/withholding.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Logger } from "../observe/log.ts";
import type { AgentEntry, Settings } from "../options.ts";
import { AllowLists, requireChoices, requireNoTier } from "./allow-lists.ts";
import { signingApps } from "./apps.ts";
import { type Member, requireCombinable, withoutOperatorsKeys } from "./combining/member.ts";
import { servedTeams } from "./combining/team.ts";
import { withinReach } from "./controls.ts";
import { servedForeignAgent } from "./foreign.ts";
import { type ServedAgent, servedCodingAgent } from "./served-agent.ts";

/** A check may start a process, so requests share one for this long. */
const CHECK_MS = 3000;

interface Listed extends Member {
  served: ServedAgent;
  checked?: { readiness: Promise<Readiness>; expires: number; wasReady?: boolean };
}

/** The server's agents, and who may use which. */
export class Roster {
  readonly #agents: Map<string, Listed>;
  readonly #preferred: string[];

  private constructor(agents: Listed[], preferred: string[]) {
    this.#agents = new Map(agents.map((listed) => [listed.served.id, listed]));
    this.#preferred = preferred;
  }

  static async of(
    { agents, defaultAgent = [] }: Settings,
    scrub: (text: string) => string,
    log: Logger,
  ): Promise<Roster> {
    const making = Object.entries(agents).map(async ([id, { agent, ...entry }]): Promise<Member> => {
      const description = entry.description ?? (agent.description || undefined);
      if (CodingAgent.is(agent)) {
        await requireChoices(id, agent, entry);
        void agent.serverHooks.warm().then((warning) => warning && log.warn({ agent: id }, warning));
      }
      const own = CodingAgent.is(agent) ? servedCodingAgent(id, agent, scrub) : servedForeignAgent(id, agent, scrub);
      const allowed = new AllowLists(entry, own.models);
      const alone = { ...signingApps(own), models: () => allowed.list() };
      const visitors = await isOpenToVisitors({ agent, ...entry });
      return { ...entry, description, visitors, alone, allow: (input) => allowed.apply(input) };
    });
    const members = await Promise.all(making);
    await requireCombinable(members);
    const combined = members.map((member) => withoutOperatorsKeys(member, members, log));
    return new Roster(servedTeams(combined, log), [defaultAgent].flat());
  }

  get all(): ServedAgent[] {
    return [...this.#agents.values()].map(({ served }) => served);
  }

  find(id: string): ServedAgent | undefined {
    return this.#agents.get(id)?.served;
  }

  /** An agent that the caller may not use is as good as absent. */
  get(id: string, caller?: Caller): ServedAgent {
    const found = this.#usableBy(caller).find(({ served }) => served.id === id);
    if (found) return found.served;
    throw new Refusal("agent_not_found", "You have no agent with this id. GET /agents lists those that you have.");
  }

  /** An agent with no other behind it, and before `showVisitors`. */
  alone(id: string): ServedAgent {
    return this.#agents.get(id)?.alone ?? this.get(id);
  }

  showsApps(id: string): boolean {
    return showsApps(this.#agents.get(id)?.showVisitors);
  }

  showsToolDetails(id: string): boolean {
    return this.#agents.get(id)?.showVisitors?.toolDetails !== false;
  }

  /** A run's input, held to its agent's `models`, `efforts` and `serviceTiers`. */
  async allowed(id: string, input: RunAgentInput, owner: string): Promise<RunAgentInput> {
    if (owner !== OPERATOR && !this.#agents.get(id)?.serviceTiers) requireNoTier(input);
    return this.#agents.get(id)?.allow(input) ?? input;
  }

  /** After a login or a logout. Several agents may share one. */
  checkAgain(): void {
    for (const listed of this.#agents.values()) listed.checked = undefined;
  }

  async defaultFor(caller: Caller): Promise<ServedAgent> {
    const usable = this.#usableBy(caller);
    const preferred = this.#preferred.flatMap((id) => usable.filter(({ served }) => served.id === id));
    for (const listed of preferred.slice(0, -1)) {
      // A run does not wait for a check of an agent that was ready.
      const readiness = listed.checked?.wasReady ? undefined : await this.#check(listed);
      if (!readiness || readiness.ready || readiness.problem.code !== "not_logged_in") return listed.served;
    }
    const chosen = preferred.at(-1) ?? usable[0];
    if (!chosen) throw new Refusal("agent_not_found", "None of the agents that you may use has `visitors: true`.");
    return chosen.served;
  }

  async list(caller: Caller): Promise<AgentInfo[]> {
    const usable = this.#usableBy(caller);
    const checks = await Promise.all(usable.map((listed) => this.#check(listed)));
    const chosen = usable.length > 0 && (await this.defaultFor(caller));
    return Promise.all(
      usable.map(async ({ served, displayName, description, suggestions }, index) => {
        const readiness = checks[index] as Readiness;
        return {
          id: served.id,
          ready: readiness.ready,
          ...(!readiness.ready && {
            problem: caller.owner === OPERATOR ? readiness.problem : problemForVisitor(readiness.problem),
          }),
          default: served === chosen,
          displayName,
          description,
          suggestions,
          capabilities: withOurs(withinReach(await served.capabilities(), served.controls, caller.owner === OPERATOR)),
        };
      }),
    );
  }

  #usableBy(caller: Caller | undefined): Listed[] {
    const named = caller?.agents;
    return [...this.#agents.values()].filter(
      ({ served, visitors }) => !named || (visitors && named.includes(served.id)),
    );
  }

  #check(listed: Listed): Promise<Readiness> {
    if (listed.checked && Date.now() < listed.checked.expires) return listed.checked.readiness;
    const readiness: Promise<Readiness> = listed.served.check().then((result) => {
      listed.checked = { readiness, expires: Date.now() + CHECK_MS, wasReady: result.ready };
      return result;
    });
    listed.checked = { ...listed.checked, readiness, expires: Number.POSITIVE_INFINITY };
    return readiness;
  }
}

/** Behind this server, every agent's stream can be resumed. */
const withOurs = (capabilities: AgentInfo["capabilities"]): AgentInfo["capabilities"] => ({
  ...capabilities,
  transport: { streaming: true, resumable: true },
});

export async function isOpenToVisitors({ agent, visitors }: AgentEntry): Promise<boolean> {
  return visitors ?? (CodingAgent.is(agent) && (await agent.getCapabilities()).custom?.bridge?.workspace === false);
}
