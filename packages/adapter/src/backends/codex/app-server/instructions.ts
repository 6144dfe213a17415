// Codex writes a thread's instructions into its history once, and again only when it compacts that history.
import { digest } from "@codex-ag-ui/core";
import { developerItem } from "./input.ts";
import type { LoadedThread } from "./loaded-thread.ts";

/** What a thread's memo says of the instructions that its model has. */
export const told = (instructions: string | undefined) => ({ instructions: instructions && digest(instructions) });

/** The item that tells the model of changed instructions. A rewind may have taken an earlier one away. */
export function instructionNews({ memo, instructions }: LoadedThread, rewound: boolean): object[] {
  const current = told(instructions);
  if (memo.instructions === current.instructions && !(rewound && memo.revised)) return [];
  Object.assign(memo, current, { revised: true });
  const news = instructions
    ? `The developer's standing instructions have changed. These take the place of the earlier ones:\n\n${instructions}`
    : "The developer's standing instructions are withdrawn.";
  return [developerItem(news)];
}
