import type * as acp from "@agentclientprotocol/sdk";
import { BridgeError } from "@codex-ag-ui/core";
import { z } from "zod";
import type { JsonChild, Program } from "../../child-process/program.ts";
import { keyRequest } from "./api-key.ts";
import { failureOf, loginAdvice, rpcError } from "./failure.ts";

/** It is offered neither files nor terminals, so it uses its own. A login in a terminal is passed on as advice. */
const clientCapabilities: acp.ClientCapabilities = {
  auth: { terminal: true },
  session: { notices: {} },
  subagents: {},
};

/** Requests and responses are the SDK's. Notifications are decoded as they are read, in step with the rest. */
const call = z.looseObject({ jsonrpc: z.literal("2.0"), id: z.union([z.string(), z.number()]) });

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

export interface Naming {
  /** For messages: what the agent is called, and the command line that starts it. */
  name: string;
  command: string[];
  /** What the agent is to call its model with. */
  apiKey?: string;
}

export function connect(program: Program, { name, command, apiKey }: Naming, handlers: Handlers = {}): Connection {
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

  let about: acp.InitializeResponse | undefined;
  const explain = (error: unknown): BridgeError => {
    if (error instanceof BridgeError) return error;
    if (exit && !rpcError.safeParse(error).success) return exit;
    const { code, message } = failureOf(error, loginAdvice(name, command, about));
    return new BridgeError(code, message);
  };

  const initialize = async () => {
    // Loaded only now, and while the agent starts, so that it costs other backends nothing.
    const { client, PROTOCOL_VERSION: protocolVersion } = await import("@agentclientprotocol/sdk");
    const { agent } = client({ name: "codex-ag-ui" })
      .onRequest("session/request_permission", ({ params }) => handlers.permission?.(params) ?? CANCELLED)
      .connect({ readable, writable: new WritableStream({ write: (message) => child.send(message) }) });
    about = await agent.request("initialize", { protocolVersion, clientCapabilities });
    if (about.protocolVersion !== protocolVersion)
      throw new BridgeError("unsupported", `${name} speaks ACP ${about.protocolVersion}, not ${protocolVersion}.`);
    if (apiKey !== undefined) await agent.request("authenticate", keyRequest(apiKey, about));
    return { agent, about };
  };
  return { child, explain, ready: initialize().catch((error) => Promise.reject(explain(error))) };
}

export const CANCELLED: acp.RequestPermissionResponse = { outcome: { outcome: "cancelled" } };
