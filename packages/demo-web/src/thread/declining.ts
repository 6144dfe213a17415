import type { Interrupt, ResumeEntry } from "@ag-ui/core";

/** The answers that decline all of these. */
export const declining = (interrupts: readonly Interrupt[]): ResumeEntry[] =>
  interrupts.map(({ id }) => ({ interruptId: id, status: "cancelled" }));
