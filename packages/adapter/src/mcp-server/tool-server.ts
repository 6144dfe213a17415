import { randomUUID } from "node:crypto";
import type { Tool } from "@ag-ui/core";
import { digest, within } from "@codex-ag-ui/core";
import { z } from "zod";
import { type Answer, type TurnEvent, unanswered } from "../contract/events.ts";
import { MCP_SERVER, mcpName } from "./names.ts";

/** Newest first. Listing and calling tools is the same in all of them. */
const VERSIONS = ["2025-11-25", "2025-06-18", "2025-03-26", "2024-11-05"];
/** An agent that has not fetched a changed list by then is taken never to. */
const RELIST_MS = 5000;
/** Some clients give up on a call that shows no progress, and a person may take minutes. */
const PROGRESS_MS = 15_000;

const id = z.union([z.string(), z.number()]);
const params = z.object({
  protocolVersion: z.string(),
  name: z.string(),
  arguments: z.unknown(),
  requestId: id,
  _meta: z.object({ progressToken: id.optional() }),
});
const rpcMessage = z.object({ id: id.optional(), method: z.string().optional(), params: params.partial().catch({}) });

type Message = z.infer<typeof rpcMessage>;
type Send = (message: object) => void;

/**
 * An MCP server whose tools are the frontend's, on whatever channel reaches the agent. It is four methods,
 * where the MCP SDK would bring two web frameworks to everyone who installs the adapter.
 */
export class ToolServer {
  /** The channel for messages that answer nothing. */
  send: Send = () => {};
  readonly #emit: (event: TurnEvent) => void;
  readonly #onAbandoned: () => void;
  readonly #calls = new Map<string, { id: Message["id"]; reply: Send; progress: NodeJS.Timeout | undefined }>();
  #tools: Tool[] = [];
  /** The digest of the list that the agent fetched last. */
  #listed: string | undefined;
  #onListed: (() => void) | undefined;

  /** `onAbandoned`: the agent has stopped waiting for a call. */
  constructor(emit: (event: TurnEvent) => void, onAbandoned: () => void) {
    this.#emit = emit;
    this.#onAbandoned = onAbandoned;
  }

  /** Replaces the tools. Resolves to whether the agent has, or will fetch, the new list. */
  async offer(tools: Tool[]): Promise<boolean> {
    this.#tools = tools;
    if (this.#listed === undefined || this.#listed === digest(tools)) return true;
    // A client goes on working after it has fetched a list, and a prompt could overtake that. It takes one change
    // after another, so its second fetch shows that the first is in effect.
    return (await this.#announce()) && this.#announce();
  }

  /** By the name that the agent knows. */
  offers(name: string): boolean {
    return this.#tools.some((tool) => mcpName(tool.name) === name);
  }

  /** Returns whether the message is a request, which gets a `reply` sooner or later. */
  receive(received: unknown, reply: Send): boolean {
    const message = rpcMessage.safeParse(received).data;
    if (!message) return false;
    if (message.id !== undefined && message.method !== undefined) {
      this.#request(message, (fields) => reply({ jsonrpc: "2.0", id: message.id, ...fields }));
      return true;
    }

    const { requestId } = message.params;
    if (message.method === "notifications/cancelled" && [...this.#calls.values()].some(({ id }) => id === requestId))
      this.#onAbandoned();
    return false;
  }

  answer(requestId: string, { parts, failed }: Answer & { kind: "tool" }): void {
    const call = this.#calls.get(requestId);
    this.#calls.delete(requestId);
    clearInterval(call?.progress);
    // A part has the shape of MCP's content already.
    call?.reply({ result: { content: parts, isError: failed } });
  }

  /** Fails the calls that wait, whose turn is over. */
  endTurn(): void {
    for (const requestId of this.#calls.keys()) this.answer(requestId, unanswered());
  }

  #announce(): Promise<boolean> {
    const listed = new Promise<boolean>((resolve) => {
      this.#onListed = () => resolve(true);
    });
    this.send({ jsonrpc: "2.0", method: "notifications/tools/list_changed" });
    return within(RELIST_MS, listed, () => false);
  }

  #request({ id, method, params }: Message, reply: Send): void {
    switch (method) {
      case "initialize": {
        const protocolVersion = VERSIONS.find((version) => version === params.protocolVersion) ?? VERSIONS[0];
        const serverInfo = { name: MCP_SERVER, version: "1" };
        return reply({ result: { protocolVersion, serverInfo, capabilities: { tools: { listChanged: true } } } });
      }
      case "ping":
        return reply({ result: {} });
      case "tools/list":
        this.#listed = digest(this.#tools);
        reply({ result: { tools: this.#tools.map(specOf) } });
        return this.#onListed?.();
      case "tools/call": {
        const { name = "", arguments: args = {}, _meta } = params;
        const tool = this.#tools.find((one) => mcpName(one.name) === name);
        const requestId = `mcp-${randomUUID()}`;
        this.#calls.set(requestId, { id, reply, progress: this.#showProgress(_meta?.progressToken) });
        return this.#emit({
          type: "request",
          id: requestId,
          request: { kind: "tool", name: tool?.name ?? name, args },
        });
      }
      default:
        return reply({ error: { code: -32601, message: `Unknown method ${method}.` } });
    }
  }

  #showProgress(progressToken: Message["id"]): NodeJS.Timeout | undefined {
    if (progressToken === undefined) return undefined;
    let progress = 0;
    return setInterval(() => {
      this.send({ jsonrpc: "2.0", method: "notifications/progress", params: { progressToken, progress: ++progress } });
    }, PROGRESS_MS).unref();
  }
}

function specOf({ name, description, parameters }: Tool) {
  return {
    name: mcpName(name),
    description: mcpName(name) === name ? description : `(${JSON.stringify(name)}) ${description}`,
    // One schema of another type would make a client refuse the whole list.
    inputSchema: { properties: {}, ...z.looseObject({}).safeParse(parameters).data, type: "object" },
    // Claude Code otherwise hides a tool until the model searches for it.
    _meta: { "anthropic/alwaysLoad": true },
  };
}
