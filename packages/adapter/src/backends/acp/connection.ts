import type * as acp from "@agentclientprotocol/sdk";
import { BridgeError, messageOf } from "@codex-ag-ui/core";
import { z } from "zod";
import type { JsonChild, Program } from "../../child-process/program.ts";
import { modelFailure } from "../../model-errors/causes.ts";

const AUTH_REQUIRED = -32000;

/** Requests and responses are the SDK's. Notifications are decoded as they are read, in step with the rest. */
const call = z.looseObject({ jsonrpc: z.literal("2.0"), id: z.union([z.string(), z.number()]) });
const rpcError = z.object({
  code: z.number(),
  data: z.object({ details: z.string() }).optional().catch(undefined),
});

interface Handlers {
  line?(line: unknown, isCall: boolean): void;
  permission?(request: acp.RequestPermissionRequest): Promise<acp.RequestPermissionResponse>;
}

export interface Connection {
  child: JsonChild;
  /** Resolves when the agent has said what it can do. */
  ready: Promise<{ agent: acp.ClientContext; about: acp.InitializeResponse }>;
  /** Gives a failed request a stable code. */
  explain(error: unknown): BridgeError;
}

/** Starts an ACP agent. It is offered neither files nor terminals, so it uses its own. */
export function connect(program: Program, name: string, handlers: Handlers = {}): Connection {
  const { readable, writable } = new TransformStream<acp.AnyMessage, acp.AnyMessage>();
  const incoming = writable.getWriter();
  const child = program.start([], (line) => {
    const isCall = call.safeParse(line).success;
    handlers.line?.(line, isCall);
    if (isCall) incoming.write(line as acp.AnyMessage).catch(() => {});
  });
  let exit: BridgeError | undefined;
  void child.exited.then(({ error }) => {
    exit = error;
    incoming.close().catch(() => {});
  });

  const explain = (error: unknown): BridgeError => {
    if (error instanceof BridgeError) return error;
    const { code, data } = rpcError.safeParse(error).data ?? {};
    if (exit && code === undefined) return exit;
    const said = [messageOf(error), data?.details].filter(Boolean).join(": ");
    const login = `Log in with ${name} itself, or check its API key.`;
    // Gemini CLI passes on the model API's HTTP status as the code.
    const failure = modelFailure(said, code !== undefined && code >= 400 ? code : undefined, login);
    return code === AUTH_REQUIRED && failure.code === "backend_error"
      ? new BridgeError("not_logged_in", `${said}\n${login}`)
      : new BridgeError(failure.code, failure.message);
  };

  const initialize = async () => {
    // Loaded only now, and while the agent starts, so that it costs other backends nothing.
    const { client, PROTOCOL_VERSION: protocolVersion } = await import("@agentclientprotocol/sdk");
    const { agent } = client({ name: "codex-ag-ui" })
      .onRequest("session/request_permission", ({ params }) => handlers.permission?.(params) ?? CANCELLED)
      .connect({ readable, writable: new WritableStream({ write: (message) => child.send(message) }) });
    const about = await agent.request("initialize", { protocolVersion, clientCapabilities: {} });
    if (about.protocolVersion === protocolVersion) return { agent, about };
    throw new BridgeError("unsupported", `${name} speaks ACP ${about.protocolVersion}, not ${protocolVersion}.`);
  };
  return { child, explain, ready: initialize().catch((error) => Promise.reject(explain(error))) };
}

export const CANCELLED: acp.RequestPermissionResponse = { outcome: { outcome: "cancelled" } };
