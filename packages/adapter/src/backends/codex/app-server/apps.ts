// For a call that comes from its client, Codex asks for no approval, runs no hook and ignores the tool's visibility.
// It only leaves out the tools that its configuration disables. So the rest of its rules for the model are applied here.
import { isObject } from "@codex-ag-ui/core";
import type { z } from "zod";
import { type AppCall, type AppHost, AppRefusal } from "../../../contract/apps.ts";
import { mcpToolName } from "../../../tool-calls/action.ts";
import { serverConfig } from "../setup/mcp-servers.ts";
import type { Setup } from "../setup/setup.ts";
import { merge, type Table, tableOf } from "../setup/tables.ts";
import type { AppServer } from "./app-server.ts";
import { AppSessions } from "./app-sessions.ts";
import type { LoadedThread, Loading } from "./loaded-thread.ts";
import { type hook, type mcpTool, results } from "./protocol.ts";

type Tool = z.infer<typeof mcpTool>;
type Hook = z.infer<typeof hook>;
type ToolCall = AppCall & { method: "tools/call" };

/** `connect` gives the app-server as a turn would get it. */
export function codexApps(connect: () => Promise<AppServer>): AppHost {
  let sessions: AppSessions | undefined;
  return {
    async ask(call) {
      const codex = await connect();
      if (sessions?.server !== codex) sessions = new AppSessions(codex);
      return askThrough(sessions, call);
    },
    release: (key) => sessions?.release(key),
  };
}

function askThrough(sessions: AppSessions, call: AppCall): Promise<unknown> {
  const codex = sessions.server;
  const { connection } = codex;
  const { server } = call;
  return sessions.use(call, async (thread, loading) => {
    const threadId = thread.id;
    const listing = { threadId, serverName: server, detail: "toolsAndAuthOnly" };
    const { data } = await connection.request("mcpServerStatus/list", listing, results.mcpServers);
    const tools = Object.values(data.find(({ name }) => name === server)?.tools ?? {});
    if (!tools.some(hasApp)) throw new AppRefusal(`The agent reaches no server ${server} that has an app.`);
    if (call.method === "resources/read") {
      const reading = { threadId, server, uri: call.uri };
      return connection.request("mcpServer/resource/read", reading, results.resource);
    }
    const tool = tools.find(({ name }) => name === call.tool);
    if (!tool || !isForApps(tool)) throw new AppRefusal(`The server ${server} has no tool ${call.tool} for its apps.`);
    await requireLeave(codex, thread, loading, call, tool);
    thread.appCalls.add(call);
    try {
      return await connection.request("mcpServer/tool/call", {
        threadId,
        server,
        tool: tool.name,
        arguments: call.args,
      });
    } finally {
      thread.appCalls.delete(call);
    }
  });
}

const uiOf = ({ _meta }: Tool): Table => tableOf(tableOf(_meta).ui);

/** Codex also knows the specification's older key, and that of ChatGPT's own apps. */
function hasApp(tool: Tool): boolean {
  const meta = tableOf(tool._meta);
  return typeof (uiOf(tool).resourceUri ?? meta["ui/resourceUri"] ?? meta["openai/outputTemplate"]) === "string";
}

function isForApps(tool: Tool): boolean {
  const { visibility = ["app"] } = uiOf(tool);
  return Array.isArray(visibility) && visibility.includes("app");
}

async function requireLeave(codex: AppServer, thread: LoadedThread, loading: Loading, call: ToolCall, tool: Tool) {
  const [setup, listed] = await Promise.all([
    codex.loader.setup(loading.settings),
    codex.connection.request("hooks/list", { threadId: thread.id }, results.hooks),
  ]);
  const hooks = listed.data.flatMap((found) => found.hooks).filter((hook) => mayBlock(hook, call));
  const requireNoHook = (event: string) => {
    if (hooks.some(({ eventName }) => eventName === event))
      throw new AppRefusal(`A hook checks the calls of ${tool.name}, and it cannot check an app's.`);
  };
  requireNoHook("preToolUse");
  const policy = thread.info.approvalPolicy;
  if (!needsApproval(tool, modeOf(call, loading, setup, policy !== "never"))) return;
  if (policy === "never" && hasFullAccess(setup)) return;
  // A reviewer is a model, which an app cannot call. Only the operator may answer in its place.
  const isReviewed = thread.hasReviewer && !loading.forOperator;
  if (policy === "never" || tableOf(tableOf(policy).granular).mcp_elicitations === false || isReviewed)
    throw new AppRefusal(`The tool ${tool.name} needs an approval, and nobody can be asked for one.`);
  requireNoHook("permissionRequest");
  await call.approve();
}

function modeOf({ server, tool }: ToolCall, { provisions }: Loading, setup: Setup, canAsk: boolean): unknown {
  const hosts = serverConfig(provisions, setup, canAsk, () => ({}));
  const config = tableOf(merge(setup.config, hosts).mcp_servers)[server];
  // A plugin's server has its settings in the plugin.
  if (!isObject(config)) return "prompt";
  return tableOf(tableOf(config.tools)[tool]).approval_mode ?? config.default_tools_approval_mode ?? "auto";
}

function needsApproval({ annotations }: Tool, mode: unknown): boolean {
  const { readOnlyHint, destructiveHint, openWorldHint } = tableOf(annotations);
  if (mode === "writes") return readOnlyHint !== true;
  if (mode !== "auto") return mode !== "approve";
  if (destructiveHint === true) return true;
  return readOnlyHint !== true && (destructiveHint !== false || openWorldHint !== false);
}

const hasFullAccess = ({ permissions }: Setup) => "mode" in permissions && permissions.mode === "danger-full-access";

function mayBlock({ enabled, trustStatus, matcher }: Hook, { server, tool }: ToolCall): boolean {
  if (!enabled || trustStatus === "untrusted" || trustStatus === "modified") return false;
  const name = mcpToolName(server, tool);
  try {
    const pattern = new RegExp(matcher ?? "");
    return pattern.test(name) || pattern.test(name.replace(/\W/g, "_"));
  } catch {
    // "*", or a pattern that only Codex can read.
    return true;
  }
}
