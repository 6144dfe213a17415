import { AbstractAgent, HttpAgent } from "@ag-ui/client";
import { httpClient } from "../support/http.ts";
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

/** A real program behind our server. `wrap` puts something between the two. */
const served = (name, otherModel, wrap) => async () => {
  const program = await startProgram(name);
  const cleanups = [program.close];
  const serve = async (agent) => (await startServer({ agent }, { defer: (one) => cleanups.unshift(one) })).url;
  const url = await serve(wrap ? await wrap(program.agent, serve) : program.agent);
  const capabilities = await program.agent.getCapabilities();
  // Everything else travels in AG-UI itself, and so through any agent.
  if (wrap) capabilities.custom.bridge.steer = false;
  return {
    ...program,
    capabilities,
    otherModel,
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
  acp: served("acp"),
  remote: served(
    "app-server",
    "gpt-5.5",
    async (agent, serve) => new HttpAgent({ url: `${await serve(agent)}/agent` }),
  ),
  plain: served("app-server", "gpt-5.5", (agent) => new PlainAgent(agent)),
};
