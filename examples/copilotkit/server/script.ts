import { type Reply, type Script, step } from "codex-ag-ui/testing";

/** For each prompt, the model's replies in order. Codex really carries them out. */
const TURNS: Record<string, Reply[]> = {
  "Write a script and run it": [
    step.patch("*** Add File: count.sh\n+for n in 1 2 3; do\n+  echo $n\n+  sleep 0.3\n+done"),
    step.shell("sh count.sh"),
    step.say("I wrote `count.sh` and ran it."),
  ],
  "Ask for an approval": [
    step.shell("uname -s", { escalate: "Show how an approval works." }),
    step.say("A command leaves the sandbox only if you approve."),
  ],
  "Go dark": [step.tool("set_theme", { theme: "dark" }), step.say("That ran in your browser.")],
  "Add a to-do": [
    step.tool("update_shared_state", {
      patch: [{ op: "add", path: "/todos", value: [{ text: "Try a real model", done: false }] }],
    }),
    step.say("It is on the list."),
  ],
};

const suggestions = Object.keys(TURNS).map((message) => ({ title: message, message }));

/** Stands in for the model, so that the app runs with no account. */
export const script: Script = ({ prompt, results }) => {
  if (prompt.includes("copilotkitSuggest") && results.length === 0)
    return step.tool("copilotkitSuggest", { suggestions });
  return (
    TURNS[prompt]?.[results.length] ??
    step.say(
      "This model is scripted. Pick a suggestion, or run `npx @openai/codex login` and start without `--scripted`.",
    )
  );
};
