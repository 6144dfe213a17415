import { CopilotRuntime, createCopilotRuntimeHandler } from "@copilotkit/runtime/v2";
import { CodexAgent } from "codex-ag-ui";

// `next dev` runs this file again after each edit. A new agent would start another Codex and lose the waiting turns.
const kept = globalThis as { codex?: CodexAgent };
kept.codex ??= new CodexAgent({ cwd: process.env.WORKSPACE, approvalReason: "confirmation" });

const runtime = new CopilotRuntime({ agents: { default: kept.codex } });
const copilotKit = createCopilotRuntimeHandler({ runtime, basePath: "/api/copilotkit" });

/** Whoever reaches the runtime can run commands. Put your own login here before you listen beyond loopback. */
function handler(request: Request) {
  const host = request.headers.get("host") ?? "";
  const origin = request.headers.get("origin") ?? `http://${host}`;
  const isOwnPage = /^(127\.0\.0\.1|localhost)(:\d+)?$/.test(host) && origin === `http://${host}`;
  return isOwnPage ? copilotKit(request) : new Response("Only this app's own page may call it.", { status: 403 });
}

export { handler as GET, handler as POST };
