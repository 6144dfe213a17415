import { randomUUID } from "node:crypto";
import { NAMESPACE, wireName } from "../backends/codex/app-server/dynamic-tools.ts";
import { MCP_SERVER, mcpName } from "../mcp-server/names.ts";
import type { CallStep } from "./play.ts";
import type { ModelRequest } from "./request.ts";

export const newId = (prefix: string): string => `${prefix}_${randomUUID().replaceAll("-", "")}`;

/** The Responses API item with which a model of this request's tool style would take a step. */
export function toolItem(step: CallStep, request: ModelRequest): object {
  const inCode = request.toolStyle === "code";
  const builtIn = (name: string, args: unknown) => (inCode ? script(name, args) : call(name, args));
  switch (step.type) {
    case "shell": {
      const escalation = step.escalate !== undefined && {
        sandbox_permissions: "require_escalated",
        justification: step.escalate,
      };
      return builtIn("exec_command", { cmd: step.command, yield_time_ms: step.yieldMs, ...escalation });
    }
    case "patch": {
      const patch = `*** Begin Patch\n${step.patch}\n*** End Patch`;
      return inCode ? script("apply_patch", patch) : custom("apply_patch", patch);
    }
    case "plan":
      return builtIn("update_plan", { plan: step.steps.map(({ text, status }) => ({ step: text, status })) });
    case "search":
      return {
        type: "web_search_call",
        id: newId("ws"),
        status: "completed",
        action: { type: "search", query: step.query },
      };
    case "mcp":
      return inCode
        ? script(`mcp__${step.server}__${step.name}`, step.args)
        : call(step.name, step.args, `mcp__${step.server}`);
    case "tool":
      // Behind an ACP adapter, Codex has the frontend's tools through MCP.
      if (request.messages.some(({ role, text }) => role === "developer" && text.includes(`\n- mcp__${MCP_SERVER}\n`)))
        return toolItem({ ...step, type: "mcp", server: MCP_SERVER, name: mcpName(step.name) }, request);
      return isDirect(step.name, request)
        ? call(wireName(step.name), step.args, NAMESPACE)
        : call("call_tool", { name: step.name, arguments: step.args }, NAMESPACE);
    case "call":
      // A tool that takes free text, as `exec` takes a script.
      return typeof step.args === "string" ? custom(step.name, step.args) : call(step.name, step.args, step.namespace);
  }
}

function isDirect(name: string, { tools, messages }: ModelRequest): boolean {
  const told = messages.findLast(({ text }) => /^(<app_\w+>)?<application_tools>/.test(text))?.text ?? "";
  return tools.includes(`${NAMESPACE}.${wireName(name)}`) && !told.includes(`{"name":${JSON.stringify(name)},`);
}

const ids = () => ({ id: newId("fc"), call_id: newId("call") });
const call = (name: string, args: unknown, namespace?: string) => ({
  type: "function_call",
  ...ids(),
  name,
  namespace,
  arguments: JSON.stringify(args),
});
const custom = (name: string, input: string) => ({ type: "custom_tool_call", ...ids(), name, input });
const script = (name: string, args: unknown) => custom("exec", `text(await tools.${name}(${JSON.stringify(args)}))`);
