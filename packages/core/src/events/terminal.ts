import { EventType } from "@ag-ui/core";

export const isTerminal = ({ type }: { type: EventType }): boolean =>
  type === EventType.RUN_FINISHED || type === EventType.RUN_ERROR;
