import { contentToText, type UserMessage } from "@ag-ui/core";
import type { AgentCommand, BridgeAgent } from "@codex-ag-ui/adapter/client";
import type { Choices } from "../composer/choices.ts";
import type { Task } from "../thread/task.ts";
import { argumentsOf } from "./mention.ts";

type Content = UserMessage["content"];

/** Listing may cost the server a process. */
const FRESH_MS = 30_000;

/** The commands that stand for an option of a run. `prompt` takes their place in the transcript. */
const OURS = [
  {
    needs: "compact",
    name: "/compact",
    argumentHint: "what to keep",
    description: "Summarise the conversation, to make room",
    read: (keep: string) => ({ prompt: `Compact the conversation${keep && `: ${keep}`}`, task: { compact: true } }),
  },
  {
    needs: "review",
    name: "/review",
    argumentHint: "what to look at",
    description: "Review the uncommitted changes, or what you name",
    read: (instructions: string) =>
      instructions
        ? { prompt: `Review: ${instructions}`, task: { review: { type: "custom", instructions } } }
        : { prompt: "Review the uncommitted changes", task: { review: { type: "uncommitted" } } },
  },
] satisfies (AgentCommand & { needs: "compact" | "review"; read(rest: string): { prompt: string; task: Task } })[];

export const ourCommands = ({ can }: Choices) => OURS.filter(({ needs }) => can[needs as "compact" | "review"]);

/** The commands, skills and files that can be named in one thread. */
export class Catalogue {
  readonly #bridge: BridgeAgent;
  #listed: { agentId: string; until: number; commands: Promise<AgentCommand[]> } | undefined;

  constructor(bridge: BridgeAgent) {
    this.#bridge = bridge;
  }

  /** The agent's own commands, except those that ours replace. If they cannot be listed, there are none. */
  async commands(choices: Choices): Promise<AgentCommand[]> {
    const { agent, can } = choices;
    if (!agent || !can.commands) return [];
    if (this.#listed?.agentId !== agent.id || Date.now() > this.#listed.until) {
      const commands = this.#bridge.listCommands(agent.id).catch(() => {
        this.#listed = undefined;
        return [];
      });
      this.#listed = { agentId: agent.id, until: Date.now() + FRESH_MS, commands };
    }
    const ours = ourCommands(choices).map(({ name }) => name);
    return (await this.#listed.commands).filter(({ name }) => !ours.includes(name));
  }

  async files({ agent, can }: Choices, query: string): Promise<string[]> {
    return agent && can.fileSearch ? this.#bridge.searchFiles(query, agent.id).catch(() => []) : [];
  }

  /** What to send for a message that may start with a command. */
  async read(content: Content, choices: Choices): Promise<[Content, Task?]> {
    const text = contentToText(content).trim();
    if (!text.startsWith("/")) return [content];
    for (const { name, read } of ourCommands(choices)) {
      const rest = argumentsOf(name, text);
      if (rest === undefined) continue;
      const { prompt, task } = read(rest);
      const attached = typeof content === "string" ? [] : content.filter(({ type }) => type !== "text");
      return [attached.length > 0 ? [{ type: "text", text: prompt }, ...attached] : prompt, task];
    }
    const isOwn = (await this.commands(choices)).some(({ name }) => argumentsOf(name, text) !== undefined);
    return isOwn ? [content, { command: true }] : [content];
  }
}
