// MCP Apps over AG-UI, as `@ag-ui/mcp-apps-middleware` has defined them. An app's request travels as a run.
import type { RunAgentInput } from "@ag-ui/core";
import type { AppFailure, AppRequest } from "../vocabulary/apps.ts";

/** What an app asks, if this run is such a request and no part of the conversation. It has not been checked. */
export function appRequestIn({
  forwardedProps,
}: Pick<RunAgentInput, "forwardedProps">): Partial<AppRequest> | undefined {
  const request = forwardedProps?.__proxiedMCPRequest;
  return request === undefined || request === null ? undefined : Object(request);
}

/** The middleware gives only `error`, which CopilotKit passes to an app as a tool's empty success. */
export const appFailure = (error: string): AppFailure => ({
  error,
  isError: true,
  content: [{ type: "text", text: error }],
});
