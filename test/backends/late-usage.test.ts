import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { startShop } from "../server/budget-suite.ts";
import { runInput } from "../support/http.ts";
import { real } from "./programs.ts";

test("an agent that reports only at its end is stopped by estimates, also where its calls say nothing", async () => {
  const { agent, model } = await real("gemini");
  const { ann } = await startShop({ agent }, { tokensPerDayPerUser: 100_000 });
  model.script = ({ results }) => (results.length < 7 ? step.shell(`echo ${results.length}`) : step.wait());
  expect((await ann.run(runInput("a", "Go on for ever"))).outcome).toBe("budget_exceeded");
});
