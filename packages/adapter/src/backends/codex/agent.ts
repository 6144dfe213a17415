import { BridgeError } from "@codex-ag-ui/core";
import { hasManyFolders } from "../../child-process/place.ts";
import { CodingAgent } from "../../coding-agent.ts";
import { readOptions } from "../../contract/options.ts";
import { hasExecutor } from "../../contract/workspaces.ts";
import { AppServerBackend } from "./app-server/backend.ts";
import { ExecBackend } from "./exec/backend.ts";
import { type CodexAgentOptions, type CodexSettings, codexOptions, sandboxMode } from "./options.ts";
import { isolatedSettings } from "./setup/isolation.ts";

/**
 * Codex as an AG-UI agent. It starts nothing until its first run.
 *
 * @example
 * const agent = new CodexAgent({ cwd: "./repo" });
 * agent.addMessage({ id: "1", role: "user", content: "Fix the failing test." });
 * const { newMessages } = await agent.runAgent();
 */
export class CodexAgent extends CodingAgent {
  constructor(options: CodexAgentOptions = {}) {
    const { sandbox, ...read } = readOptions(codexOptions, options);
    const given = { ...read, onApproval: options.onApproval };
    const settings = sandbox === "isolated" ? isolatedSettings(given) : { ...given, sandbox };
    const conflict = conflictIn(settings);
    if (conflict) throw new BridgeError("invalid_config", conflict);
    super(settings.transport === "exec" ? new ExecBackend(settings) : new AppServerBackend(settings), options);
  }
}

function conflictIn(settings: CodexSettings): string | undefined {
  const { transport, workspace, url, token, config } = settings;
  if (url !== undefined && hasManyFolders(settings))
    return "options.url: the folders of an attached app-server are on its own machine, so its threads share one cwd";
  if (!sandboxMode.optional().safeParse(config.sandbox_mode).success)
    return `options.config.sandbox_mode: expected one of ${sandboxMode.options.join(", ")}`;
  if (token !== undefined && url === undefined) return "options.token: is the token of options.url, which is not set";
  if (hasExecutor(settings) && (settings.trustWorkspace || settings.additionalDirectories.length > 0))
    return "options.workspace.executor: cannot be combined with trustWorkspace or additionalDirectories, which are about the server's disk";
  if (transport === "app-server") return undefined;
  if (url !== undefined) return 'options.url: needs the transport "app-server"';
  return workspace ? undefined : 'options.workspace: false needs the transport "app-server"';
}
