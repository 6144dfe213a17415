import type { InitializeResponse } from "@agentclientprotocol/sdk";
import type { Model } from "@codex-ag-ui/core";
import { z } from "zod";
import { type Choices, modelsOf } from "./choices.ts";
import { Announced } from "./commands.ts";

/** How an agent offers the extension `_session/steering`. */
const steering = z.object({ steering: z.object({ supported: z.literal(true) }) });

/** What an agent has said that it can do. Until it has, all is taken to work, and its session refuses what does not. */
export class Abilities {
  images = true;
  steers = true;
  /** ACP has no capability for it. So it is known of codex-acp, and of another agent once that has reported one. */
  subagents: boolean | undefined;
  readonly commands = new Announced();
  /** The options of a new session, before anything is chosen. */
  usual: Choices | undefined;
  readonly #efforts = new Map<string, Choices["effort"]>();

  get choices(): { model: boolean; effort: boolean } {
    if (!this.usual) return { model: true, effort: true };
    const { model, effort } = this.usual;
    // A model that has not been chosen yet may have efforts.
    return { model: model !== undefined, effort: effort !== undefined || model !== undefined };
  }

  initialized(about: InitializeResponse): void {
    this.images = about.agentCapabilities?.promptCapabilities?.image === true;
    this.steers = steering.safeParse(about._meta).success;
    this.subagents ??= about.agentInfo?.name === "@agentclientprotocol/codex-acp";
  }

  opened(choices: Choices): void {
    this.usual = choices;
    if (choices.model) this.#efforts.set(choices.model.currentValue, choices.effort);
  }

  /** Notes the efforts of a model that has just been chosen. */
  offered({ model, effort }: Choices): void {
    if (model && !this.#efforts.has(model.currentValue)) this.#efforts.set(model.currentValue, effort);
  }

  usualEffort({ model }: Choices): string | undefined {
    return (model ? this.#efforts.get(model.currentValue) : this.usual?.effort)?.currentValue;
  }

  /** `preferred`: the model that runs get unless they choose one. */
  models(preferred: string | undefined): Model[] {
    const { model } = this.usual ?? {};
    return modelsOf({ model: model && { ...model, currentValue: preferred ?? model.currentValue } }, this.#efforts);
  }
}
