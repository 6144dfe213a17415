import type * as acp from "@agentclientprotocol/sdk";
import { type Provisions, refuseVariables, serverFailure } from "../../contract/provisions.ts";

const pairs = (values: Record<string, string>) => Object.entries(values).map(([name, value]) => ({ name, value }));

/** The host's servers, as a session is given them. */
export function acpServers(servers: Provisions["mcpServers"], about: acp.InitializeResponse): acp.McpServer[] {
  refuseVariables({ mcpServers: servers }, "$");
  return Object.entries(servers).map(([name, server]) => {
    if (!("url" in server)) return { name, command: server.command, args: server.args, env: pairs(server.env) };
    if (!about.agentCapabilities?.mcpCapabilities?.http)
      throw serverFailure(name, "this agent takes no server by HTTP. Give it a command.");
    return { type: "http", name, url: server.url, headers: pairs(server.headers) };
  });
}
