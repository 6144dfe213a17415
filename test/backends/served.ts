import { readFileSync } from "node:fs";
import { AbstractAgent, HttpAgent } from "@ag-ui/client";
import { httpClient } from "../support/http.ts";
import { imagePart } from "../support/images.ts";
import { startServer } from "../support/server.ts";
import { startProgram } from "./programs.ts";

/** An agent of which the server knows only that it is an `AbstractAgent`. */
class PlainAgent extends AbstractAgent {
  constructor(inner) {
    super();
    this.inner = inner;
  }

  run(input) {
    return this.inner.run(input);
  }
}

/** An agent's column in the table of ACP agents in the docs, by the name of each row. Other backends have none. */
function documented(name) {
  const column = ["acp", "codex-acp", "claude-acp", "opencode"].indexOf(name);
  const page = readFileSync(new URL("../../docs/backends.md", import.meta.url), "utf8");
  const rows = /^\| Version .*?(?=\n\n)/ms.exec(page)[0].split("\n");
  const cells = rows.map((row) => row.split("|").map((cell) => cell.trim()));
  return column === -1 ? {} : Object.fromEntries(cells.map(([, title, ...values]) => [title, values[column]]));
}

function hostTools() {
  const calls = [];
  const refund = {
    description: "Refunds an order.",
    inputSchema: { type: "object", required: ["order"], properties: { order: { type: "string" } } },
    needsApproval: ({ order }) => order === "large",
    execute({ order }, { user }) {
      calls.push(`${user.id} ${order}`);
      if (order === "lost") throw new Error("It is lost.");
      return [{ type: "text", text: `refunded-${order}` }, imagePart];
    },
  };
  return { calls, tools: { refund } };
}

/** A real program behind our server. `wrap` puts something between the two. */
const served = (name, otherModel, wrap) => async () => {
  const { calls, tools } = hostTools();
  const program = await startProgram(name, ["exec", "gemini"].includes(name) ? {} : { tools });
  const cleanups = [program.close];
  const serve = async (agent) => (await startServer({ agent }, { defer: (one) => cleanups.unshift(one) })).url;
  const url = await serve(wrap ? await wrap(program.agent, serve) : program.agent);
  return {
    ...program,
    /** Those of an ACP agent are certain once it has run. */
    async capabilities() {
      const capabilities = await program.agent.getCapabilities();
      // Everything else travels in AG-UI itself, and so through any agent.
      if (wrap) capabilities.custom.bridge.steer = false;
      return capabilities;
    },
    otherModel,
    hostCalls: calls,
    documented: documented(name),
    foreign: wrap !== undefined,
    http: httpClient(url),
    newClient: () => new HttpAgent({ url: `${url}/agent` }),
    async close() {
      for (const cleanup of cleanups) await cleanup();
    },
  };
};

/** Every backend. A line here puts a new one through the conformance suite. */
export const BACKENDS = {
  "app-server": served("app-server", "gpt-5.5"),
  exec: served("exec", "gpt-5.5"),
  claude: served("claude", "claude-sonnet-5"),
  gemini: served("gemini", "gemini-2.5-pro"),
  acp: served("acp", "gemini-2.5-pro"),
  "codex-acp": served("codex-acp", "gpt-6.2-sol"),
  "claude-acp": served("claude-acp", "sonnet"),
  opencode: served("opencode", "anthropic/claude-opus-4-5"),
  remote: served(
    "app-server",
    "gpt-5.5",
    async (agent, serve) => new HttpAgent({ url: `${await serve(agent)}/agent` }),
  ),
  plain: served("app-server", "gpt-5.5", (agent) => new PlainAgent(agent)),
};
