// An executor is told when the agent's calls begin and end, and which files an edit names. That is all that checkpoints
// and `maxBytes` need. What was said, and what the host's tools were given and gave, stays on the server.
import type { ApplyPatchArgs } from "@codex-ag-ui/core";
import type { TurnEvent } from "../../contract/events.ts";

/** An event with its content left out, or nothing for one that does not count. `endedAt` is from now, since clocks differ. */
export function cueOf(event: TurnEvent): TurnEvent | undefined {
  const { agent } = event;
  switch (event.type) {
    case "tool-started": {
      const { type, id, name, endedAt } = event;
      const { changes } = name === "apply_patch" ? (event.args as Partial<ApplyPatchArgs>) : {};
      const args = { changes: changes?.map(({ path, movedTo }) => ({ path, movedTo })) };
      return { type, agent, id, name: changes ? name : "", args, endedAt: endedAt && endedAt - Date.now() };
    }
    case "tool-finished":
      return { type: event.type, agent, id: event.id, result: { status: event.result.status } };
    case "text":
    case "text-done":
    case "reasoning":
    case "reasoning-done":
      return { type: "text-done", agent, id: "" };
    case "usage":
      return { type: event.type, agent, tokens: { totalTokens: event.tokens.totalTokens === 0 ? 0 : 1 } };
    case "request":
      return { type: event.type, agent, id: event.id, request: { kind: "tool", name: "", args: {} } };
    case "turn-started":
      return { type: event.type, agent };
    default:
      return undefined;
  }
}

export const eventOf = (cue: TurnEvent): TurnEvent =>
  cue.type === "tool-started" && cue.endedAt !== undefined ? { ...cue, endedAt: Date.now() + cue.endedAt } : cue;
