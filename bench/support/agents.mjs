import { once } from "node:events";
import { createServer } from "node:http";
import { finished } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { startScriptedClaude, startScriptedGemini } from "../../packages/adapter/dist/testing.js";
import { CODEX } from "./codex.mjs";

/** `npm ci --ignore-scripts` in that folder installs them. */
const installed = (file) =>
  fileURLToPath(new URL(`../../test/backends/programs/node_modules/${file}`, import.meta.url));
const CLAUDE = installed(`@anthropic-ai/claude-code-${process.platform}-${process.arch}/claude`);
const GEMINI = installed(".bin/gemini");

/** An agent of one kind, with its `entry` for a config file. A real program gets the script of the scripted `codex`. */
export async function startAgent(kind, codex) {
  const served = (program, more) => ({ ...program, entry: { ...program.options, ...more } });
  const { script } = codex.model;
  const kinds = {
    codex: () => served({ ...codex, close() {} }, { binary: CODEX }),
    exec: () => served({ ...codex, close() {} }, { binary: CODEX, transport: "exec" }),
    claude: async () => served(await startScriptedClaude({ script }), { type: "claude", binary: CLAUDE }),
    gemini: async () => served(await startScriptedGemini({ script }), { type: "gemini", binary: GEMINI }),
    acp: async () => served(await startScriptedGemini({ script }), { type: "acp", binary: GEMINI, args: ["--acp"] }),
    remote: startRemote,
  };
  if (!kinds[kind]) throw new Error(`There is no agent "${kind}". Choose from: ${Object.keys(kinds).join(", ")}.`);
  return kinds[kind]();
}

/** An AG-UI endpoint that answers anything with 20 deltas at once. */
async function startRemote() {
  const server = createServer(async (incoming, response) => {
    await finished(incoming.resume()).catch(() => {});
    const [run, messageId] = [{ threadId: "t", runId: "r" }, `${performance.now()}`];
    const events = [
      { type: "RUN_STARTED", ...run },
      { type: "TEXT_MESSAGE_START", messageId, role: "assistant" },
      ...Array(20).fill({ type: "TEXT_MESSAGE_CONTENT", messageId, delta: "Done. " }),
      { type: "TEXT_MESSAGE_END", messageId },
      { type: "RUN_FINISHED", ...run, outcome: { type: "success" } },
    ];
    response.setHeader("content-type", "text/event-stream");
    response.end(events.map((event) => `data: ${JSON.stringify(event)}\n\n`).join(""));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    entry: { type: "remote", url: `http://127.0.0.1:${server.address().port}` },
    close: () => void server.close(),
  };
}
