import { appendFileSync } from "node:fs";
import { BridgeError, messageOf, secretsIn } from "@codex-ag-ui/core";

export type Trace = (direction: "sent" | "received" | "stderr", message: unknown) => void;

/** A key, and the settings of MCP servers and of a key's provider, as each program is sent them. */
const KEY = /(^|\.)(apiKey|api-key|experimental_bearer_token)$/;
const SETTINGS = /^(mcpServers|servers|(mcp_servers|model_providers)(\..+)?)$/;

const BLANK = "[secret]";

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
  /** As they stand in JSON. A provider may quote one in an error. */
  const keys = new Set<string>();
  const withoutSecrets = (name: string, value: unknown) => {
    if (!KEY.test(name)) return SETTINGS.test(name) ? BLANK : value;
    for (const key of secretsIn({ KEY: String(value) })) keys.add(JSON.stringify(key).slice(1, -1));
    return BLANK;
  };
  return (direction, message) => {
    try {
      const entry = { at: new Date().toISOString(), direction, message };
      let line = JSON.stringify(entry, direction === "sent" ? withoutSecrets : undefined);
      for (const key of keys) line = line.replaceAll(key, BLANK);
      append(`${line}\n`);
    } catch {
      // A full disk must not end the conversation that is being traced.
    }
  };
}
