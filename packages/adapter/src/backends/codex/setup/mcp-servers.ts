import { BridgeError, messageOf } from "@codex-ag-ui/core";
import { type ProvidedServer, type Provisions, serverFailure } from "../../../contract/provisions.ts";
import type { Setup } from "./setup.ts";
import { type Table, tableOf } from "./tables.ts";

/**
 * The host's servers as Codex's configuration. `reach` gives the settings by which Codex reaches one. Where nobody
 * can be asked, Codex would refuse every tool that is not marked as read-only, so naming a server is the approval.
 */
export function serverConfig(
  { mcpServers }: Provisions,
  { config }: Setup,
  canAsk: boolean,
  reach: (server: ProvidedServer) => Table,
): Table {
  const entries = Object.entries(mcpServers).map(([name, server]) => {
    // Codex would merge the two, and send the one's credentials to the other.
    if (Object.hasOwn(tableOf(config.mcp_servers), name))
      throw serverFailure(name, "Codex's own configuration has a server of this name. Choose another.");
    const usual = {
      // Or else a turn may start without its tools.
      required: true,
      startup_timeout_sec: 60,
      default_tools_approval_mode: canAsk ? undefined : "approve",
    };
    return [name, { ...usual, ...reach(server) }];
  });
  return { mcp_servers: Object.fromEntries(entries) };
}

/** The error for a thread that Codex has refused because a server did not start. The thread itself is sound. */
export function serverError(refusal: unknown): BridgeError | undefined {
  const reason = /required MCP servers? failed.*/is.exec(messageOf(refusal))?.[0];
  return reason === undefined ? undefined : new BridgeError("backend_error", reason);
}
