import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { scratchFolder, startServer } from "../support/server.ts";
import { chatIn, expectValidThreads, openTab } from "./chat.ts";

const SEED = Number(process.env.SEED ?? 4);
const ROUNDS = Number(process.env.PROPERTY_RUNS ?? 1);
const STEPS = 24;

const KINDS = ["talk", "slow", "approve", "ask", "fail", "tool"];
const ACTS = ["send", "send", "send", "send", "stop", "answer", "answer", "both answer", "reload", "reload", "restart"];
const steps = fc.array(
  fc.record({
    act: fc.constantFrom(...ACTS),
    tab: fc.constantFrom(0, 1),
    kind: fc.constantFrom(...KINDS),
    approves: fc.boolean(),
    pauseMs: fc.constantFrom(0, 0, 100, 500),
  }),
  { minLength: STEPS, maxLength: STEPS },
);

function script({ prompt, results }) {
  const [kind] = prompt.split(" ");
  if (kind === "fail") return step.fail(400, `No to ${prompt}`);
  if (kind === "slow") return step.say(`Slowly to ${prompt} ${"and on ".repeat(20)}`, { chunkSize: 7, delayMs: 50 });
  if (kind === "talk" || results.length > 0) return step.say(`Done with ${prompt}`);
  if (kind === "tool") return step.tool("set_theme", { theme: "light" });
  if (kind === "approve") return step.shell(`echo ${prompt} >> ran`, { escalate: "It needs to." });
  const options = ["Red", "Blue"].map((label) => ({ label, description: label }));
  return step.call("request_user_input", { questions: [{ id: "q", header: "Colour", question: prompt, options }] });
}

/** Clicks a button if it is there just now, as a person might while the page changes under them. */
const tryClick = (target) => target.first().evaluateAll((found) => found[0]?.click());

async function answer({ page, button }, approves) {
  await tryClick(page.getByRole("radio", { name: approves ? "Red" : "Blue" }));
  await tryClick(button(approves ? /^(Approve|Answer)$/ : /^(Deny|Skip)$/));
}

/** The thread, without what belongs to one tab: its outbox, and why its own answer was not used. */
const shownIn = ({ page }) =>
  page.locator(".transcript").evaluate((transcript) => ({
    phase: transcript.className,
    exchanges: [...transcript.querySelectorAll(".exchange")].slice(-12).map(({ textContent }) => textContent),
    rest: [...transcript.querySelectorAll(":scope > :not(.exchange, .unsent, .earlier-button)")]
      .map(({ textContent }) => textContent)
      .filter((text) => !text.includes("Your answer was not used")),
  }));

const plans = fc.sample(steps, { seed: SEED, numRuns: ROUNDS }).map((plan, round) => [round, plan]);

test.each(plans)(
  `two tabs end equal to a fresh third, and lose no message: seed ${SEED}, round %i`,
  async (_, plan) => {
    const { agent, cwd } = await realCodex({ script, toolStyle: "direct" });
    const dataDir = scratchFolder();
    let server = await startServer({ codex: agent }, { dataDir });
    const first = await openTab(server.url);
    writeFileSync(path.join(cwd, "ran"), "");
    await first.send("talk first");
    await first.answered("Done with talk first");
    const second = chatIn(await first.context.newPage());
    await second.page.goto(first.page.url());
    const tabs = [first, second];
    const written = [["talk first"], []];

    for (const [number, { act, tab: which, kind, approves, pauseMs }] of plan.entries()) {
      const tab = tabs[which];
      if (act === "send") {
        // Codex asks questions only in plan mode.
        if ((await tab.button("Plan").getAttribute("aria-pressed")) !== String(kind === "ask"))
          await tab.button("Plan").click();
        written[which].push(`${kind} ${number}`);
        await tab.field.fill(`${kind} ${number}`);
        await tab.field.press("Enter");
      } else if (act === "stop") await tryClick(tab.button("Stop"));
      else if (act === "answer") await answer(tab, approves);
      else if (act === "both answer") await Promise.all([answer(first, true), answer(second, approves)]);
      else if (act === "reload") await tab.page.reload();
      else {
        await server.close();
        server = await startServer({ codex: agent }, { dataDir, port: new URL(server.url).port });
      }
      await tab.page.waitForTimeout(pauseMs);
    }

    const third = await openTab(first.page.url());
    await third.sees("talk");
    const settled = async () => {
      const [one, two, fresh] = await Promise.all([first, second, third].map(shownIn));
      expect([one, two]).toEqual([fresh, fresh]);
      expect(fresh.phase).toBe("transcript idle");
      for (const { page } of tabs) expect(await page.getByText(/Sending|Trying again/).count()).toBe(0);
    };
    await expect
      .poll(
        () =>
          settled().then(
            () => "equal",
            (error) => error,
          ),
        { timeout: 60_000 },
      )
      .toBe("equal");
    await third.page.reload();
    await third.sees("talk");
    await expect
      .poll(() =>
        settled().then(
          () => "equal",
          (error) => error,
        ),
      )
      .toBe("equal");

    // Each message is in the thread or in its tab's outbox, and only once. No command has run twice.
    const threadId = new URL(first.page.url()).searchParams.get("thread");
    const { messages } = await (await fetch(`${server.url}/threads/${threadId}`)).json();
    const stored = messages.filter(({ role }) => role === "user").map(({ content }) => content);
    for (const [which, { page }] of tabs.entries()) {
      const unsent = (await page.locator(".unsent .bubble").allTextContents()).map((text) => text.replace("You: ", ""));
      const own = [...stored.filter((text) => written[which].includes(text)), ...unsent];
      expect(own.toSorted()).toEqual(written[which].toSorted());
    }
    const ran = readFileSync(path.join(cwd, "ran"), "utf8").split("\n");
    expect(ran).toEqual([...new Set(ran)]);
    await expectValidThreads(server.url);
  },
);
