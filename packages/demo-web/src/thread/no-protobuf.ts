// Takes the place of @ag-ui/proto in the bundle. BridgeAgent reads only SSE, and the decoder would break the size budget.

export const AGUI_MEDIA_TYPE = "application/vnd.ag-ui.event+proto";

export function decode(): never {
  throw new Error("This page reads AG-UI only as server-sent events.");
}

export class AGUIUnknownEventTypeError extends Error {}
