// What travels for an MCP App: the interface with which a tool answers. docs/mcp-apps.md shows where.

/** The content of an `mcp-apps` activity. */
export interface McpApp {
  /** The server's name. */
  serverId: string;
  /** Opaque. The app's requests bring it back. */
  serverHash: string;
  /** Where the server has the app's HTML. */
  resourceUri: string;
  toolCallId: string;
  toolInput: Record<string, unknown>;
  /** As the server gave it, with the `_meta` that the model does not see. */
  result: { content: unknown[]; structuredContent?: unknown; isError?: boolean; _meta?: unknown };
}

/** `forwardedProps.__proxiedMCPRequest`. Only `method` and `params` may come from the app itself. */
export interface AppRequest {
  /** The activity's. One of the two is needed, and a server that has several agents needs this one. */
  serverHash?: string;
  serverId?: string;
  method: "resources/read" | "tools/call" | "ping" | "notifications/message";
  params?: Record<string, unknown>;
  /** The person has approved this very call. */
  approved?: boolean;
}

/** The run's `result` where the request was refused, or has not reached its server. */
export interface AppFailure {
  error: string;
  isError: true;
  content: [{ type: "text"; text: string }];
  /** Nothing has been done. Ask the person, and send the request again with `approved`. */
  needsApproval?: true;
}
