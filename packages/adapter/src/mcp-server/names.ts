import { digest } from "@codex-ag-ui/core";

/** The MCP server that holds the frontend's tools. Gemini CLI cannot read an underscore in it. */
export const MCP_SERVER = "agui";

/** Agents put the server's name before a tool's, and model APIs take 64 plain characters in all. */
export function mcpName(name: string): string {
  if (/^[a-zA-Z][a-zA-Z0-9_-]{0,49}$/.test(name)) return name;
  return `tool_${name.replace(/[^a-zA-Z0-9-]+/g, "_").slice(0, 36)}_${digest(name).slice(0, 8)}`;
}
