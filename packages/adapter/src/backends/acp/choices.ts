// What an ACP session lets its client choose: its `configOptions`.

import { BridgeError, type Model } from "@codex-ag-ui/core";
import { z } from "zod";
import { lenient } from "../../json-lines/lenient.ts";

/** The category of the option that stands for each of ours. */
const CATEGORIES = { mode: "mode", model: "model", effort: "thought_level" } as const;

const value = z.object({ value: z.string(), name: z.string(), description: lenient(z.string()) });
const choice = z.object({
  id: z.string(),
  category: z.string(),
  currentValue: z.string(),
  options: z.union([
    z.array(value),
    z.array(z.object({ options: z.array(value) })).transform((groups) => groups.flatMap(({ options }) => options)),
  ]),
});
const offer = z.object({ configOptions: z.array(lenient(choice)) });

export type Choices = { [Name in keyof typeof CATEGORIES]?: z.infer<typeof choice> };

/** Undefined if the message does not speak of them. One that does lists them all. */
export function choicesIn(message: unknown): Choices | undefined {
  const all = offer.safeParse(message).data?.configOptions;
  const find = (name: keyof Choices) => all?.find((one) => one?.category === CATEGORIES[name]);
  return all && { mode: find("mode"), model: find("model"), effort: find("effort") };
}

const olderModes = z.object({
  modes: z.object({ currentModeId: z.string(), availableModes: z.array(z.object({ id: z.string() })) }),
});

/** Some agents offer their modes as an option, and some in the older way. */
export function modesIn(session: unknown): { current: string; offered: string[] } {
  const mode = choicesIn(session)?.mode;
  if (mode) return { current: mode.currentValue, offered: mode.options.map(({ value }) => value) };
  const { currentModeId = "", availableModes = [] } = olderModes.safeParse(session).data?.modes ?? {};
  return { current: currentModeId, offered: availableModes.map(({ id }) => id) };
}

/** What to send for a choice, unless it stands already. Throws if the agent does not offer it. */
export function changeTo(choices: Choices, name: keyof Choices, value: string, agent: string) {
  const choice = choices[name];
  if (!choice) throw new BridgeError("unsupported", `${agent} offers no choice of ${name} here. Leave it out.`);
  if (choice.currentValue === value) return undefined;
  const values = choice.options.map((option) => option.value);
  if (values.includes(value)) return { configId: choice.id, value };
  const some = [...values.slice(0, 20), ...(values.length > 20 ? ["…"] : [])].join(", ");
  const message = `${agent} has no ${name} ${JSON.stringify(value.slice(0, 200))}. Choose one of: ${some}.`;
  throw new BridgeError(name === "model" ? "model_not_found" : "invalid_input", message);
}

/** An agent tells the efforts of a model only while it is chosen. `efforts` has those that have been told. */
export function modelsOf({ model }: Choices, efforts: ReadonlyMap<string, Choices["effort"]>): Model[] {
  return (model?.options ?? []).map(({ value: id, name, description }) => {
    const effort = efforts.get(id);
    return {
      id,
      name,
      ...(description !== undefined && { description }),
      efforts: effort?.options.map(({ value }) => value) ?? [],
      ...(effort && { defaultEffort: effort.currentValue }),
      isDefault: id === model?.currentValue,
    };
  });
}
