import { type Script, step } from "@codex-ag-ui/adapter/testing";

/** What the scratch workspace starts with, by relative path. */
export const demoFiles: Record<string, string> = { "greeting.txt": "Hello, wrold!\n" };

export const demoSuggestions = ["Fix the typo in greeting.txt"];

const INTRODUCTION =
  "I am a scripted demo: the real Codex, with a script in place of its model. Try one of the suggested prompts. " +
  "To talk to a real model, run `npx @openai/codex login` and choose the agent `codex`.";

export const demoScript: Script = ({ prompt, results }) => {
  if (prompt.trim() !== demoSuggestions[0]) return step.say(INTRODUCTION);
  const replies = [
    step.shell("cat greeting.txt"),
    step.patch("*** Update File: greeting.txt\n@@\n-Hello, wrold!\n+Hello, world!"),
  ];
  return replies[results.length] ?? step.say("The greeting is now spelt right.");
};
