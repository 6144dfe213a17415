import { type ModelRequest, type Reply, step } from "@codex-ag-ui/adapter/testing";
import { BUGGY, FIXED } from "./script-project.ts";
import { FIRST_DRAFT, MORE_TEAS, SITE_FOLDER } from "./script-site.ts";

/** The model's side of one turn. It yields replies that each call one tool, is given the result, and returns its last word. */
export type Scene = (request: ModelRequest) => Generator<Reply, Reply, string>;

/** At about the pace of a real model. */
export const say = (text: string) => step.say(text, { delayMs: 14 });
const think = (text: string) => step.think(text, { delayMs: 14 });

const edit = ([kept, from]: string[], [, to]: string[]) =>
  step.patch(`*** Update File: src/cart.js\n@@\n ${kept}\n-${from}\n+${to}`);

const STEPS = ["Run the tests", "Fix the cause", "Run the tests again"];
const planAt = (current: number) =>
  step.plan(
    STEPS.map((text, at) => ({
      text,
      status: at < current ? "completed" : at === current ? "in_progress" : "pending",
    })),
  );

export const fixTest: Scene = function* () {
  const test = step.shell("node test.js");
  yield [think("**Finding the failure**\n\nThe tests will say which one fails, and by how much."), planAt(0)];
  let report = yield test;
  if (report.includes("3 passed")) {
    yield [say("An earlier run of this demo has fixed it, so I'll put the bug back first."), edit(FIXED, BUGGY)];
    report = yield test;
  }
  if (!report.includes("1 failed"))
    return say("The tests did not run, and the script ends here. The output above says why.");
  yield planAt(1);
  yield [say("`total` subtracts the percentage as if it were cents."), edit(BUGGY, FIXED)];
  yield planAt(2);
  if (!(yield test).includes("3 passed")) return say("That did not fix it, and the script has no second idea.");
  yield planAt(3);
  return say(
    "Fixed: **all 3 tests pass**. The discount in [cart.js](src/cart.js:9) is now a share of the subtotal, rounded to " +
      "whole cents. Open the link to see the file, or press Undo to put the bug back.",
  );
};

export const buildPage: Scene = function* () {
  const built = yield [say("I'll write a page for the tea shop."), step.patch(FIRST_DRAFT)];
  if (/failed|rejected/i.test(built)) return say("The files were not written, and the script ends here.");
  const isShown = (yield step.tool("show_preview", {})).includes("The preview is open");
  if (isShown)
    yield [say("That is the first draft. Watch it while I add two more teas."), step.wait(1500), step.patch(MORE_TEAS)];
  else yield step.patch(MORE_TEAS);
  const where = isShown
    ? "The shop is **live** under Preview. Fill the cart, or try it at a phone's width."
    : `The shop is in [${SITE_FOLDER}/index.html](${SITE_FOLDER}/index.html). The chat page at the server's own address shows it live.`;
  return say(`${where} **Files** has its source, and under **Changes** you can comment on any line.`);
};

// biome-ignore lint/correctness/useYield: it calls no tool
export const takeComments: Scene = function* () {
  return say("Your comments have come as one message, each with its file and line. Only a real model can act on them.");
};

export const askApproval: Scene = function* () {
  const escalate = "The copy goes outside the workspace, where the sandbox allows no writing.";
  const result = yield [
    say("I'll save a copy of `src/cart.js` next to the workspace."),
    step.shell("node scripts/backup.js ../cart.backup.js", { escalate }),
  ];
  if (result.includes("Copied")) return say("You approved, so the command ran and the copy is saved.");
  return say("No copy was made. Without your approval, nothing runs outside the sandbox.");
};

export const switchTheme: Scene = function* () {
  const result = yield [
    say("This page offers me a **frontend tool**, `set_theme`, which runs in your browser."),
    step.tool("set_theme", { theme: "opposite" }),
  ];
  const theme = /"theme":"(light|dark)"/.exec(result)?.[1];
  if (!theme) return say("The call did not go through. Only the chat page at the server's own address has that tool.");
  return say(`The page answered that it is now ${theme}, and the same turn went on with that answer.`);
};

export const shareState: Scene = function* () {
  const patch = (operation: object) => step.tool("update_shared_state", { patch: [operation] });
  const todos = ["Write a to-do list", "Look at it in the inspector"].map((text) => ({ text, done: false }));
  const result = yield patch({ op: "add", path: "/todos", value: todos });
  if (!result.includes("was updated")) return say("The state did not change: this client shares no object with me.");
  yield patch({ op: "replace", path: "/todos/0/done", value: true });
  return say(
    "I wrote a to-do list into the **shared state**, then ticked off its first item. Open **Inspector** to see the " +
      "result under *State*, and both `STATE_DELTA` events under *Events*.",
  );
};

export const delegate: Scene = function* ({ messages }) {
  // Codex gives out each name once in a thread, even to a turn that has since been regenerated.
  let count = messages.filter(({ role, text }) => role === "assistant" && text.startsWith("The sub-agent")).length;
  const spawn = () => step.spawn(++count === 1 ? "scout" : `scout_${count}`, "List what src/cart.js exports.");
  let result = yield [say("I'll hand this to a sub-agent, which has a context of its own."), spawn()];
  while (result.includes("already exists")) result = yield spawn();
  yield step.waitForSubagents();
  return say("The sub-agent has finished. Its command and its report are nested above.");
};

export const report: Scene = function* () {
  const result = yield [say("I'll add up [sales.csv](sales.csv) by item."), step.shell("node scripts/report.js")];
  if (!result.includes("Wrote")) return say("The command failed. The output above says why.");
  return say(
    "Tea sells best.\n\n![Sales by item](chart.svg)\n\nOpen or download [totals.csv](totals.csv). " +
      "The sums are made in [report.js, line 5](scripts/report.js:5).",
  );
};

export const scout: Scene = function* () {
  const names = yield step.shell("node scripts/exports.js");
  return say(names.includes("subtotal") ? "It exports two functions, `subtotal` and `total`." : "The command failed.");
};

// biome-ignore lint/correctness/useYield: it calls no tool
export const explain: Scene = function* () {
  return [
    think("**Summing up the project**\n\nIt has one module, so a table and an example will do."),
    say(`## A shopping cart

One module, \`src/cart.js\`, which keeps every price in **cents** so that sums stay exact.

| Function | Takes | Returns |
|---|---|---|
| \`subtotal\` | items | the sum of price × count |
| \`total\` | items, a percentage | the sum after the discount |

\`\`\`js
import { total } from "./src/cart.js";

// Two teas at 12.50, with 10% off
const due = total([{ price: 1250, count: 2 }], 10);
\`\`\`

To see more of this chat:

1. Turn on **Plan** below and send anything, for a question and a proposed plan.
2. Reload the page in the middle of an answer.`),
  ];
};

export const plan: Scene = function* () {
  const options = [
    { label: "Coupons", description: "Codes that take a fixed amount off." },
    { label: "Sales tax", description: "A rate for each region, applied last." },
  ];
  const question = { id: "feature", header: "Feature", question: "What should the cart learn next?", options };
  const answer = yield step.call("request_user_input", { questions: [question] });
  const feature = options.find(({ label }) => answer.includes(label))?.label.toLowerCase() ?? "the feature";
  return say(
    `<proposed_plan>\n1. Add a failing test for ${feature} to \`test.js\`.\n2. Extend \`total\` in \`src/cart.js\`.\n` +
      "3. Run the tests.\n\nThis plan is scripted, so only a real model can carry it out.\n</proposed_plan>",
  );
};
