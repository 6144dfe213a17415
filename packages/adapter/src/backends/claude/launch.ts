import path from "node:path";
import type { TurnRequest } from "../../contract/backend.ts";
import { type Provisions, refuseVariables } from "../../contract/provisions.ts";
import { MCP_SERVER } from "../../mcp-server/names.ts";
import type { ClaudeSettings } from "./options.ts";
import type { Distrust } from "./settings.ts";

const CLAUDE_VARIABLES = {
  // Says when it is idle. A `result` may come while sub-agents are still at work.
  CLAUDE_CODE_EMIT_SESSION_STATE_EVENTS: "1",
  // The variable for --forward-subagent-text, which an older version ignores where the flag would stop it.
  CLAUDE_CODE_FORWARD_SUBAGENT_TEXT: "1",
  // Otherwise the model goes on without the result of a frontend tool that takes long.
  CLAUDE_CODE_MCP_AUTO_BACKGROUND_MS: "0",
};

/** Leaves out the folder's settings, hooks, MCP servers, skills and sub-agents, and its CLAUDE.md too. */
export const USER_SETTINGS_ONLY = "--setting-sources=user";

interface ClaudeTurn {
  options: TurnRequest["options"];
  provisions: Provisions;
  cwd: string;
  distrust: Distrust | undefined;
  copied: Distrust["permissions"] | undefined;
}

/** What a process is started with, whichever thread it holds. */
export function claudeLaunch(settings: ClaudeSettings, { options, provisions, cwd, distrust, copied }: ClaudeTurn) {
  refuseVariables(provisions, "${");
  // Each value is joined to its flag, so that none can be taken for another flag.
  const flags = (name: string, ...values: (string | undefined)[]) =>
    values.flatMap((value) => (value === undefined ? [] : `--${name}=${value}`));
  const mcpServers = { [MCP_SERVER]: { type: "sdk", name: MCP_SERVER } };
  const hosts = Object.entries(provisions.mcpServers).map(([name, server]) => [
    name,
    { type: "url" in server ? "http" : "stdio", ...server },
  ]);
  // Where nobody can be asked, naming a server is the approval.
  const unasked = settings.permissionMode === "dontAsk" ? Object.keys(provisions.mcpServers) : [];
  const moreSettings = {
    // Or else, in plan mode, a classifier would approve commands in the client's place.
    ...(options.mode && settings.permissionMode !== "auto" && { useAutoModeDuringPlan: false }),
    permissions: (distrust ?? copied) && {
      deny: [...(distrust?.permissions.deny ?? []), ...(copied?.deny ?? [])],
      ask: [...(distrust?.permissions.ask ?? []), ...(copied?.ask ?? [])],
    },
  };
  return {
    args: [
      "--include-partial-messages",
      "--replay-user-messages",
      ...flags("permission-prompt-tool", "stdio"),
      ...flags("permission-mode", options.mode ?? settings.permissionMode),
      ...flags(
        "settings",
        Object.values(moreSettings).some((one) => one !== undefined) ? JSON.stringify(moreSettings) : undefined,
      ),
      ...(distrust ? [USER_SETTINGS_ONLY, `--add-dir=${cwd}`] : []),
      ...flags("model", options.model ?? settings.model),
      ...flags("effort", options.effort ?? settings.effort),
      ...flags("mcp-config", JSON.stringify({ mcpServers })),
      ...flags("allowedTools", ...[MCP_SERVER, ...unasked].map((name) => `mcp__${name}`), ...settings.allowedTools),
      // Plan mode is the client's choice, run by run.
      ...flags("disallowedTools", "EnterPlanMode", ...settings.disallowedTools),
      ...flags("add-dir", ...settings.additionalDirectories.map((folder) => path.resolve(folder))),
    ],
    // It reads an added folder's CLAUDE.md, and nothing in it that can run.
    variables: { ...CLAUDE_VARIABLES, ...(distrust && { CLAUDE_CODE_ADDITIONAL_DIRECTORIES_CLAUDE_MD: "1" }) },
    initialize: {
      systemPrompt: provisions.baseInstructions && [provisions.baseInstructions],
      appendSystemPrompt: provisions.instructions,
      // Or else a resumed thread keeps the instructions that it began with.
      systemPromptSnapshot: false,
      jsonSchema: options.outputSchema,
    },
    /** All MCP servers, if the host has any. Those hold secrets, so they are sent on its input and replace `--mcp-config`. */
    servers: hosts.length > 0 ? { ...mcpServers, ...Object.fromEntries(hosts) } : undefined,
  };
}

export type ClaudeLaunch = ReturnType<typeof claudeLaunch>;
