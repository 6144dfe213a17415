import { appendFileSync } from "node:fs";
import { BridgeError, messageOf } from "@codex-ag-ui/core";

export type Trace = (direction: "sent" | "received" | "stderr", message: unknown) => void;

/** A login's key, and the settings of MCP servers as each program is sent them. */
const SECRET = /^(apiKey|mcpServers|servers|mcp_servers(\..+)?)$/;

const withoutSecrets = (key: string, value: unknown) => (SECRET.test(key) ? "[secret]" : value);

/**
 * Appends all traffic with a backend to a file, one `{at, direction, message}` a line. It writes synchronously,
 * so that a trace of a crash has its last lines, and only its owner can read it, since it holds whole conversations.
 */
export function openTrace(file: string | undefined): Trace | undefined {
  if (file === undefined) return undefined;
  const append = (text: string) => appendFileSync(file, text, { mode: 0o600 });
  try {
    append("");
  } catch (cause) {
    throw new BridgeError("invalid_config", `options.trace: cannot write to ${file}: ${messageOf(cause)}`, { cause });
  }
  return (direction, message) => {
    try {
      append(
        `${JSON.stringify({ at: new Date().toISOString(), direction, message }, direction === "sent" ? withoutSecrets : undefined)}\n`,
      );
    } catch {
      // A full disk must not end the conversation that is being traced.
    }
  };
}
