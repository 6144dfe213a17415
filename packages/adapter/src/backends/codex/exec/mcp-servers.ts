import type { Environment } from "../../../child-process/environment.ts";
import type { Provisions } from "../../../contract/provisions.ts";
import { hiding } from "../setup/api-key.ts";
import { serverConfig } from "../setup/mcp-servers.ts";
import type { Setup } from "../setup/setup.ts";
import { merge, type Table } from "../setup/tables.ts";

/** Starts the server that a variable describes. Codex passes a variable on only under its own name, which two may share. */
const STARTER = `
const { [process.argv[1]]: server, ...inherited } = process.env;
const { command, args, env } = JSON.parse(server);
const child = require("child_process").spawn(command, args, { stdio: "inherit", env: { ...inherited, ...env } });
child.on("exit", (code) => process.exit(code ?? 1));
process.on("SIGTERM", () => child.kill());`;

/** `exec` takes its configuration on the command line, which every user can read. So secrets go in variables. */
export function execServers(provisions: Provisions, setup: Setup): { config: Table; env: Environment } {
  const env: Environment = {};
  const variableFor = (secret: string) => {
    const name = `CODEX_AG_UI_MCP_${Object.keys(env).length}`;
    env[name] = secret;
    return name;
  };
  const servers = serverConfig(provisions, setup, false, (server) => {
    if ("url" in server) {
      const headers = Object.entries(server.headers).map(([name, value]) => [name, variableFor(value)]);
      return { url: server.url, env_http_headers: Object.fromEntries(headers) };
    }
    const variable = variableFor(JSON.stringify(server));
    return { command: process.execPath, args: ["-e", STARTER, variable], env_vars: [variable] };
  });
  // The agent's commands inherit Codex's environment.
  return { config: merge(servers, hiding(Object.keys(env))), env };
}
