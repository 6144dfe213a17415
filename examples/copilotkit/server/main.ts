import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { CopilotRuntime, createCopilotRuntimeHandler } from "@copilotkit/runtime/v2";
import { serve } from "@hono/node-server";
import { serveStatic } from "@hono/node-server/serve-static";
import { CodexAgent } from "codex-ag-ui";
import { BridgeAgent } from "codex-ag-ui/client";
import { startScriptedCodex } from "codex-ag-ui/testing";
import { Hono } from "hono";
import { script } from "./script.ts";

process.env.COPILOTKIT_TELEMETRY_DISABLED = "true";

const { values } = parseArgs({
  options: {
    a2ui: { type: "boolean" },
    bridge: { type: "string" },
    cwd: { type: "string" },
    exec: { type: "boolean" },
    port: { type: "string", default: "5173" },
    scripted: { type: "boolean" },
  },
});
const scripted = values.scripted ? await startScriptedCodex({ script }) : undefined;

const codex = new CodexAgent({
  cwd: values.cwd,
  transport: values.exec ? "exec" : "app-server",
  // With the default, "tool_call", CopilotKit would show the approval in place of the command's result.
  approvalReason: "confirmation",
  ...scripted?.options,
});
// Each set of suggestions is a new thread. These stay out of your Codex history and away from your files.
const suggestions = new CodexAgent({ ephemeral: true, workspace: false, ...scripted?.options });

const runtime = new CopilotRuntime({
  agents: { default: values.bridge ? new BridgeAgent({ url: values.bridge }) : codex, suggestions },
  a2ui: { enabled: values.a2ui === true, agents: ["default"], injectA2UITool: true },
  threads: { access: "open" },
});
const copilotKit = createCopilotRuntimeHandler({ runtime, basePath: "/api/copilotkit" });

const app = new Hono()
  // Whoever reaches the runtime can run commands, so other sites open in the same browser must not.
  .use(async (c, next) => {
    const { hostname, origin } = new URL(c.req.url);
    const isOwnPage = ["127.0.0.1", "localhost"].includes(hostname) && (c.req.header("origin") ?? origin) === origin;
    return isOwnPage ? next() : c.text("Only this app's own page may call it.", 403);
  })
  .all("/api/copilotkit/*", (c) => copilotKit(c.req.raw))
  .use(serveStatic({ root: fileURLToPath(new URL("../dist", import.meta.url)) }));

serve({ fetch: app.fetch, hostname: "127.0.0.1", port: Number(values.port) }, ({ port }) =>
  console.log(`http://127.0.0.1:${port}`),
);

for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, async () => {
    await Promise.all([codex.close(), suggestions.close()]);
    await scripted?.close();
    process.exit();
  });
}
