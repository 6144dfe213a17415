import type { ModelRequest, Script } from "@codex-ag-ui/adapter/testing";
import * as scenes from "./script-scenes.ts";

export { demoFiles } from "./script-project.ts";

const SCENES = new Map<string, scenes.Scene>([
  ["Fix the failing test", scenes.fixTest],
  ["Build a small page and show it live", scenes.buildPage],
  ["Run a command that needs approval", scenes.askApproval],
  ["Switch the theme with a frontend tool", scenes.switchTheme],
  ["Put a to-do list in the shared state", scenes.shareState],
  ["Send a sub-agent to read the code", scenes.delegate],
  ["Explain this project", scenes.explain],
  ["Chart the sales in a CSV file", scenes.report],
]);

export const demoSuggestions = [...SCENES.keys()];

const INTRODUCTION = `I am a **scripted demo**: the real Codex, with a script in place of its model. I know only these prompts:

${demoSuggestions.map((prompt) => `- ${prompt}`).join("\n")}

To talk to a real model, log in to Codex, then pick the agent \`codex\`:

\`\`\`sh
npx @openai/codex login
\`\`\``;

/** Keeps nothing between requests: it plays the scene again from its start, with the results that the turn has so far. */
export const demoScript: Script = (request) => {
  const scene = sceneFor(request)?.(request);
  if (!scene) return scenes.say(INTRODUCTION);
  let reply = scene.next();
  for (const result of request.results) if (!reply.done) reply = scene.next(result);
  return reply.value;
};

function sceneFor({ subagent, prompt, messages }: ModelRequest): scenes.Scene | undefined {
  if (subagent) return scenes.scout;
  const mode = messages.findLast(({ role, text }) => role === "developer" && text.includes("<collaboration_mode>"));
  if (mode && /<collaboration_mode>\s*# Plan Mode/.test(mode.text)) return scenes.plan;
  if (/^Please address th\w+ comments?\./.test(prompt)) return scenes.takeComments;
  const plain = (text: string) => text.toLowerCase().replace(/[^a-z]/g, "");
  return [...SCENES].find(([suggestion]) => plain(suggestion) === plain(prompt))?.[1];
}
