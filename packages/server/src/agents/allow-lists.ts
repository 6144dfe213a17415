import type { RunAgentInput } from "@ag-ui/core";
import type { CodingAgent } from "@codex-ag-ui/adapter";
import { isObject, type Model, type RunOptions } from "@codex-ag-ui/core";
import { Refusal } from "../errors/refusal.ts";
import type { AgentEntry } from "../options.ts";

type Lists = Pick<AgentEntry, "models" | "efforts" | "serviceTiers">;

/** The models, efforts and service tiers that an agent may run with. Where its own default is not allowed, the first that is stands in. */
export class AllowLists {
  readonly #lists: Lists;
  readonly #offered: () => Promise<Model[]>;
  /** What was listed last, so that a run need not ask the agent for its defaults. */
  #listed: Promise<Model[]> | undefined;

  constructor(lists: Lists, offered: () => Promise<Model[]>) {
    this.#lists = lists;
    this.#offered = offered;
    if (lists.models || lists.efforts) void this.#known();
  }

  async list(): Promise<Model[]> {
    const models = this.#narrow(await this.#offered());
    this.#listed = Promise.resolve(models);
    return models;
  }

  /** Refuses a choice that is not allowed, and makes those that the request leaves open. */
  async apply(input: RunAgentInput): Promise<RunAgentInput> {
    const { models, efforts, serviceTiers } = this.#lists;
    const props = isObject(input.forwardedProps) ? input.forwardedProps : {};
    const chosen: RunOptions = props.bridge ?? {};
    requireListed("serviceTier", chosen.serviceTier, serviceTiers);
    if (!models && !efforts) return input;
    requireListed("model", chosen.model, models);
    requireListed("effort", chosen.effort, efforts);
    const model = (await this.#known()).find(({ id, isDefault }) => (chosen.model ? id === chosen.model : isDefault));
    const bridge = {
      ...chosen,
      ...(models && { model: chosen.model ?? model?.id }),
      ...(efforts && { effort: chosen.effort ?? model?.defaultEffort ?? efforts[0] }),
    };
    return { ...input, forwardedProps: { ...props, bridge } };
  }

  #known(): Promise<Model[]> {
    this.#listed ??= this.list().catch(() => {
      this.#listed = undefined;
      return this.#narrow([]);
    });
    return this.#listed;
  }

  #narrow(offered: Model[]): Model[] {
    const { models: ids, efforts: allowed, serviceTiers: tiers } = this.#lists;
    // An agent lists only the models that it knows of, and a provider may have others.
    const unknown = (id: string): Model => ({ id, name: id, efforts: allowed ?? [], isDefault: false });
    const models = ids?.map((id) => offered.find((model) => model.id === id) ?? unknown(id)) ?? offered;
    const standIn = ids && !models.some(({ isDefault }) => isDefault) && models[0];
    return models.map((model) => {
      const efforts = allowed?.filter((effort) => model.efforts.includes(effort)) ?? model.efforts;
      const defaultEffort = !allowed || efforts.includes(model.defaultEffort ?? "") ? model.defaultEffort : efforts[0];
      const serviceTiers = model.serviceTiers?.filter((tier) => tiers?.includes(tier) ?? true);
      return { ...model, efforts, defaultEffort, serviceTiers, isDefault: model.isDefault || model === standIn };
    });
  }
}

/** A list for an agent that takes no such choice would fail every run. */
export async function requireChoices(id: string, agent: CodingAgent, { models, efforts }: Lists): Promise<void> {
  const can = (await agent.getCapabilities()).custom?.bridge;
  const unusable = (models && !can.model && "model") || (efforts && !can.effort && "effort");
  if (unusable) throw new Error(`agents.${id}.${unusable}s: this agent lets no request choose its ${unusable}`);
}

/** Budgets count tokens, and a tier can make each of them dearer. */
export const requireNoTier = ({ forwardedProps }: RunAgentInput): void =>
  requireListed("serviceTier", forwardedProps?.bridge?.serviceTier, []);

function requireListed(option: string, value: string | undefined, allowed: string[] | undefined): void {
  if (value === undefined || !allowed || allowed.includes(value)) return;
  const remedy = allowed.length > 0 ? `Choose from ${allowed.join(", ")}.` : "Leave it out.";
  const message = `forwardedProps.bridge.${option}: "${value}" is not allowed here. ${remedy}`;
  throw new Refusal("invalid_request", message);
}
