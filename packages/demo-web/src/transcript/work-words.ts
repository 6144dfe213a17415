import { wordList } from "../controls/word-list.ts";

export const useWords = wordList("work", {
  worked: "Worked: {steps}",
  workedFor: "Worked for {time}: {steps}",
  commands: { one: "{count} command", other: "{count} commands" },
  files: { one: "{count} file", other: "{count} files" },
  otherCalls: { one: "{count} tool call", other: "{count} tool calls" },
  failed: "{count} failed",
  declined: "{count} declined",
  approved: "{count} approved",
  showAll: "Show the whole message",
  showLess: "Show less",
  continue: "Continue",
  continuePrompt: "Continue from where you stopped.",
});
