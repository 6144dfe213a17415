import path from "node:path";
import type { TurnRequest } from "../../contract/backend.ts";
import { MCP_SERVER } from "../../mcp-server/names.ts";
import type { ClaudeSettings } from "./options.ts";

export const CLAUDE_VARIABLES = {
  // Says when it is idle. A `result` may come while sub-agents are still at work.
  CLAUDE_CODE_EMIT_SESSION_STATE_EVENTS: "1",
  // The variable for --forward-subagent-text, which an older version ignores where the flag would stop it.
  CLAUDE_CODE_FORWARD_SUBAGENT_TEXT: "1",
  // Otherwise the model goes on without the result of a frontend tool that takes long.
  CLAUDE_CODE_MCP_AUTO_BACKGROUND_MS: "0",
};

/** What a process is started with, whichever thread it holds. */
export function claudeLaunch(settings: ClaudeSettings, options: TurnRequest["options"]) {
  // Each value is joined to its flag, so that none can be taken for another flag.
  const flags = (name: string, ...values: (string | undefined)[]) =>
    values.flatMap((value) => (value === undefined ? [] : `--${name}=${value}`));
  const mcpServers = { [MCP_SERVER]: { type: "sdk", name: MCP_SERVER } };
  return {
    args: [
      "--include-partial-messages",
      "--replay-user-messages",
      ...flags("permission-prompt-tool", "stdio"),
      ...flags("permission-mode", options.mode ?? settings.permissionMode),
      // Or else, in plan mode, a classifier would approve commands in the client's place.
      ...flags(
        "settings",
        options.mode && settings.permissionMode !== "auto" ? '{"useAutoModeDuringPlan":false}' : undefined,
      ),
      ...flags("model", options.model ?? settings.model),
      ...flags("effort", options.effort ?? settings.effort),
      ...flags("mcp-config", JSON.stringify({ mcpServers })),
      ...flags("allowedTools", `mcp__${MCP_SERVER}`, ...settings.allowedTools),
      // Plan mode is the client's choice, run by run.
      ...flags("disallowedTools", "EnterPlanMode", ...settings.disallowedTools),
      ...flags("add-dir", ...settings.additionalDirectories.map((folder) => path.resolve(folder))),
    ],
    initialize: { appendSystemPrompt: settings.instructions, jsonSchema: options.outputSchema },
  };
}

export type ClaudeLaunch = ReturnType<typeof claudeLaunch>;
