import type { MiddlewareFunction } from "@ag-ui/client";
import type { Event } from "@ag-ui/core";
import { toProtocol0 } from "@codex-ag-ui/core/protocol-0";
import { map } from "rxjs";

/**
 * Middleware for an agent whose events go on to `@ag-ui/client` 0.0.54 to 0.0.59, as in an older CopilotKit's runtime.
 *
 * @example
 * const codex = new CodexAgent({ cwd: "./repo" }).use(protocol0);
 */
export const protocol0: MiddlewareFunction = (input, next) =>
  next.run(input).pipe(map((event) => toProtocol0(event as Event)));
