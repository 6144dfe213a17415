// Three more real ACP agents, each on a scripted model. They look for updates, plugins and lists of models in
// more ways than their settings cover, so they run where there is no network.
import { once } from "node:events";
import { createServer, request } from "node:http";
import path from "node:path";
import { pipeline } from "node:stream";
import { buffer } from "node:stream/consumers";
import { startScriptedClaude, startScriptedCodex } from "@codex-ag-ui/adapter/testing";
import { CODEX } from "../support/codex.ts";

export async function startCodexAcp(program) {
  const codex = await startScriptedCodex();
  return confined(codex, [program], { CODEX_HOME: codex.home, CODEX_PATH: CODEX });
}

export async function startClaudeAcp(program, claude) {
  return confined(await startScriptedClaude(), [program], { CLAUDE_CODE_EXECUTABLE: claude });
}

export async function startOpenCode(program) {
  const scripted = await startScriptedClaude();
  const config = {
    model: "anthropic/claude-sonnet-4-5",
    enabled_providers: ["anthropic"],
    provider: { anthropic: { options: { baseURL: `${scripted.model.url}/v1` } } },
    permission: { bash: { "*": "allow", "touch *": "ask" } },
    // It would ask the model for a title.
    agent: { title: { disable: true } },
    snapshot: false,
  };
  const off = ["MODELS_FETCH", "AUTOUPDATE", "DEFAULT_PLUGINS", "LSP_DOWNLOAD"];
  return confined(scripted, [program, "acp"], {
    OPENCODE_CONFIG_CONTENT: JSON.stringify(config),
    ...Object.fromEntries(off.map((name) => [`OPENCODE_DISABLE_${name}`, "1"])),
  });
}

async function confined(scripted, args, variables) {
  const { port } = new URL(scripted.model.url);
  const socket = path.join(scripted.home, "model.sock");
  const relay = createServer(async (incoming, response) => {
    const { method, headers, url } = incoming;
    const body = await buffer(incoming).catch(() => undefined);
    // codex-acp asks for the thread's title on the side, which would use up a reply of the script.
    if (!body || body.includes("generate a very short title")) return void response.writeHead(400).end();
    const onward = request(scripted.model.url + url, { method, headers }, (reply) =>
      pipeline(reply, response.writeHead(reply.statusCode, reply.headers), () => {}),
    );
    onward.on("error", () => response.destroy()).end(body);
  });
  await once(relay.listen(socket), "listening");
  const env = { ...scripted.options.env, ...variables, MODEL_SOCKET: socket, MODEL_PORT: port };
  const binary = path.join(import.meta.dirname, "loopback-only.sh");
  return {
    ...scripted,
    options: { binary, args, cwd: scripted.cwd, env, inheritEnv: false },
    close: () => scripted.close().then(() => relay.close().closeAllConnections()),
  };
}
