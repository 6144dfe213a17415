import { step } from "@codex-ag-ui/adapter/testing";
import { lastValueFrom } from "rxjs";
import { expect, onTestFinished, test } from "vitest";
import { runInput } from "../support/http.ts";
import { startProgram } from "./programs.ts";

const sum = (all) => all.reduce((total, { totalTokens }) => total + totalTokens, 0);

test.each(["exec", "claude", "gemini"])(
  "%s: onUsage estimates first, and adds up to what is reported",
  async (name) => {
    const { agent, model, close } = await startProgram(name);
    onTestFinished(close);
    model.enqueue([step.say("Looking."), step.shell("echo hi")], step.say("Done."));
    const spent = [];
    const end = await lastValueFrom(agent.runThread(runInput("a", "Hi"), { onUsage: (one) => spent.push(one) }));
    expect([end.outcome.type, model.requests.length]).toEqual(["success", 2]);
    expect(spent[0].estimated).toBe(true);
    expect(sum(spent.filter(({ estimated }) => estimated))).toBe(0);
    expect(sum(spent)).toBe(sum(end.usage));
  },
);
