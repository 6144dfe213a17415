import { type AgentCommand, BridgeError, isOperator } from "@codex-ag-ui/core";
import type { TurnRequest } from "../contract/backend.ts";
import type { Part } from "../contract/events.ts";
import { textOf } from "./flatten.ts";

/** Commands that agents announce and that no request may run, by why not. */
const WITHHELD = new Set(
  [
    // They would get round the options of a run, and the lists that hold those.
    "model effort fast plan output-style autocompact",
    // They change the agent's settings, its extensions or its login.
    "config update-config auto-mode-setup fewer-permission-prompts permissions agents mcp extensions plugin plugins",
    "reload-plugins doctor login logout heapdump",
    // The agent's thread would no longer be what the transcript says. A run has an option to compact.
    "clear new reset resume restore rewind undo redo compact",
    // They set off turns that no run shows.
    "goal loop workflow-launch-exec",
    // They are about the agent's own terminal.
    "color focus rename",
  ].flatMap((names) => names.split(" ")),
);

/** What to offer of the commands that an agent announces. A skill's name may already have its `$`. */
export function offeredCommands(announced: AgentCommand[]): AgentCommand[] {
  return announced
    .filter(({ name }) => !name.startsWith("_") && !WITHHELD.has(name.split(" ")[0] ?? ""))
    .map(({ name, description, argumentHint }) => ({
      name: name.startsWith("$") ? name : `/${name}`,
      description,
      ...(argumentHint && { argumentHint }),
    }));
}

/** Refuses a prompt that does not start with one of the commands on offer. */
export async function requireOffered(request: TurnRequest, list: () => Promise<AgentCommand[]>): Promise<void> {
  if (!isOperator(request.user)) throw new BridgeError("unsupported", "Only the operator can run an agent's commands.");
  const text = textOf(request.prompt).trim();
  const starts = ({ name }: AgentCommand) => text.startsWith(name) && /^(\s|$)/.test(text.slice(name.length));
  if ((await list()).some(starts)) return;
  const [word = ""] = text.slice(0, 100).split(/\s/);
  throw new BridgeError("invalid_input", `"${word}" is not among this agent's commands.`);
}

/** Claude Code looks for a command in a message's last part, and ACP agents in its first text. */
export function commandPrompt({ prompt, options }: TurnRequest): Part[] {
  const text = [options.compact && "/compact", textOf(prompt).trim()].filter(Boolean).join(" ");
  return [...prompt.filter(({ type }) => type !== "text"), { type: "text", text }];
}
