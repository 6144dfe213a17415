import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { expect, test } from "vitest";
import { environmentOf } from "../recordings/codex-sessions.ts";
import { CODEX } from "../support/codex.ts";
import { crashCodex } from "../support/processes.ts";
import { expectAccessible, openChat } from "./chat.ts";

test("shows a goal, the end of a command from an earlier turn, and turns made in the Codex CLI", async () => {
  const chat = await openChat({ codex: { toolStyle: "direct" } });
  const { page, model, cwd, conversation, send, answered } = chat;
  model.enqueue(
    step.call("create_goal", { objective: "Ship <b>it</b>", token_budget: 5000 }, "goals"),
    step.call("exec_command", { cmd: "read answer; exit 3", tty: true, yield_time_ms: 250 }),
    step.say("Half done."),
    step.call("update_goal", { status: "complete" }, "goals"),
    step.say("Shipped."),
  );
  await send("Set a goal");
  await answered("Shipped.");
  expect(await conversation.locator(".goal").allTextContents()).toEqual([
    expect.stringMatching(/^Goal\d+ of 5K tokensCompleteShip <b>it<\/b>$/),
  ]);
  await conversation.getByText("Still running").waitFor();

  const session_id = Number(/session ID (\d+)/.exec(model.requests[2].results.at(-1))[1]);
  model.enqueue(
    step.call("write_stdin", { session_id, chars: "yes\n", yield_time_ms: 30_000 }),
    step.say("It failed."),
  );
  await send("Say yes");
  await answered("It failed.");
  expect(await conversation.locator(".command .status").allTextContents()).toEqual(["exit 3", "exit 3"]);
  await chat.sees("Type into a command");

  await crashCodex(chat);
  model.enqueue(step.say("An **aside**."), step.say("Back."));
  const options = { cwd, env: environmentOf(chat), extendEnv: false, stdin: "ignore" };
  await execa(CODEX, ["exec", "--skip-git-repo-check", "resume", "--last", "By the way"], options);
  await send("Go on");
  await answered("Back.");
  expect(await conversation.locator(".outside").textContent()).toBe(
    "Continued outside this chat1 turnBy the wayAn aside.",
  );
  await expectAccessible(page);
});
