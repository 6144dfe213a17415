import { writeFileSync } from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { run } from "../support/chat.ts";
import { dialogue } from "../support/codex.ts";
import { listen } from "../support/server.ts";
import { expectAccessible, gate, openChat } from "./chat.ts";

const styleOf = (locator, name) => locator.evaluate((element, name) => getComputedStyle(element)[name], name);

test("shows a coding turn as it happens, readable in both themes and on a phone", async () => {
  const { page, model, cwd, conversation, button, send, sees, answered, unfold } = await openChat({
    browser: { permissions: ["clipboard-read", "clipboard-write"] },
  });
  writeFileSync(path.join(cwd, "a.js"), "// Greets.\nconst word = 'helo';\n");
  const [held, release] = gate();
  const plan = (status) =>
    step.plan([
      { text: "Look", status: "completed" },
      { text: "Mend", status },
    ]);
  model.enqueue(
    [step.think("**Looking around**\n\nA private thought."), plan("in_progress")],
    step.shell(
      "until [ -f go ]; do sleep 0.2; printf '\\033[31mwaiting\\033[0m\\n'; done; printf '10%%\\r100%%\\n'; exit 3",
      { yieldMs: 30_000 },
    ),
    step.patch("*** Update File: a.js\n@@\n-const word = 'helo';\n+const word = 'hello';\n*** Add File: b.txt\n+new"),
    [step.search("greetings"), plan("completed")],
    step.cut("A false start"),
    [
      step.say(
        "## Result\n\n0. Zero\n\n| a | b |\n|---|--:|\n| 1 | 2 |\n\n- [x] done &amp; dusted\n\n```js\nconst x = 1;\n```",
      ),
      step.wait(held),
    ],
  );
  await send("Mend it");

  const live = conversation.locator(".terminal .ansi-red").first();
  await live.waitFor();
  expect(await styleOf(live, "color")).not.toBe(await styleOf(conversation, "color"));
  await conversation.getByRole("img", { name: "Running" }).waitFor();
  await sees("1 of 2 done");
  writeFileSync(path.join(cwd, "go"), "");
  await sees(/^exit 3$/);
  expect(await conversation.locator(".terminal").textContent()).toMatch(/^(waiting\n)+100%$/);

  await conversation.locator(".code-block .hljs-keyword").waitFor();
  await button("Stop").waitFor();
  release();
  await answered("done & dusted");
  expect(await page.getByRole("status").textContent()).toContain("The agent has finished. ## Result");
  await expect.poll(() => conversation.getByRole("cell").allTextContents()).toEqual(["1", "2"]);
  expect(await conversation.locator(".markdown ol").getAttribute("start")).toBe("0");
  await unfold();
  for (const name of [/^Plan\s*2 of 2/, /^Edit\s*a\.js/, /^Create\s*b\.txt/]) await button(name).click();
  await expect.poll(() => conversation.locator(".plan").allTextContents()).toEqual(["Plan2 of 2 doneLookMend"]);
  await expect.poll(() => conversation.locator(".edit del").allTextContents()).toEqual(["const word = 'helo';\n"]);
  await expect
    .poll(() => conversation.locator(".edit ins").allTextContents())
    .toEqual(["const word = 'hello';\n", "new\n"]);
  expect(await conversation.locator(".notice").count()).toBe(1);
  expect(await conversation.textContent()).not.toMatch(/A false start|A private thought/);
  expect(await page.locator(".usage").textContent()).toMatch(
    /500 tokens in, 100 out.*% of context.*12% of 5-hour limit/,
  );

  await button("Looking around").click();
  await sees("A private thought.");
  await button(/Search the web\s*greetings/).click();
  await button(/2 files changed/).click();
  await expect
    .poll(() => conversation.locator(".turn-diff .file-name").allTextContents())
    .toEqual(["a.js+1−1", "b.txt+1"]);
  await conversation.locator(".markdown").getByRole("button", { name: "Copy code" }).click();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe("const x = 1;");

  await page.setViewportSize({ width: 1280, height: 1800 });
  await button("Inspector").click();
  await expectAccessible(page);
  await page.emulateMedia({ colorScheme: "dark" });
  await expect.poll(() => styleOf(page.locator("body"), "backgroundColor")).toBe("rgb(24, 24, 27)");
  await expectAccessible(page);
  await button("Close inspector").click();

  await page.setViewportSize({ width: 340, height: 700 });
  await button("Show threads").waitFor();
  expect(await conversation.evaluate((box) => box.scrollWidth - box.clientWidth)).toBe(0);
  await button("Show threads").click();
  await page.getByRole("link", { name: "Mend it" }).waitFor();
  await expectAccessible(page);
  await page.keyboard.press("Escape");
  await page.getByRole("navigation").waitFor({ state: "detached" });
});

test("what a model writes stays text, and fetches nothing", async () => {
  const asked = [];
  const stranger = await listen((request) => {
    asked.push(request.url);
    return new Response("");
  });
  const { page, model, server, conversation, send, answered } = await openChat();
  const markup = `<img src="${stranger.url}/tag" onerror="document.title='run'"> <b>bold</b>`;
  const links = "[one](javascript:alert(1)) [two](JaVa&#x53;cript:alert(1)) [three](data:text/html,x) [four](/threads)";
  const script = "<script>document.title='run'</script>";
  model.enqueue(
    step.say(
      `See ${markup}\n\n${script}\n\n${links} [fine](https://example.com/)\n\n![chart](${stranger.url}/secret.png)`,
      { chunkSize: 7 },
    ),
    step.say(`${">".repeat(5000)} deep\n\nStill here.`, { chunkSize: 10_000 }),
  );
  await send(markup);
  await answered("chart");

  expect(await conversation.textContent()).toContain(script);
  expect(await conversation.locator(".bubble").textContent()).toContain(markup);
  expect(await page.locator("#root").locator("img, b, script").count()).toBe(0);
  const hrefs = await conversation.getByRole("link").evaluateAll((all) => all.map(({ href, rel }) => `${href} ${rel}`));
  expect(hrefs).toEqual(
    ["https://example.com/", `${stranger.url}/secret.png`].map((href) => `${href} noopener noreferrer`),
  );
  await send("Again");
  await answered("Still here.");
  expect(asked).toEqual([]);
  const policy = (await fetch(server.url)).headers.get("content-security-policy");
  expect(policy).toContain("default-src 'none'");
  expect(policy).not.toContain("unsafe");
});

test("scrolling follows the stream until the reader scrolls up", async () => {
  const { page, model, conversation, button, send, sees, answered } = await openChat();
  const lines = (name) =>
    step.say(Array.from({ length: 40 }, (_, at) => `${name} ${at + 1}.`).join("\n\n"), { delayMs: 2 });
  const [[second, showSecond], [third, showThird]] = [gate(), gate()];
  model.enqueue([lines("First"), step.wait(second), lines("Second"), step.wait(third), lines("Third")]);
  const top = () => conversation.evaluate((box) => box.scrollTop);
  const gap = () => conversation.evaluate((box) => box.scrollHeight - box.scrollTop - box.clientHeight);
  await send("Count");
  await sees("First 40.");
  await expect.poll(gap).toBeLessThan(2);

  const end = await top();
  await conversation.hover();
  await page.mouse.wheel(0, -300);
  await expect.poll(top).toBe(end - 300);
  showSecond();
  await sees("Second 40.");
  expect(await top()).toBe(end - 300);

  await button("Jump to the latest").click();
  showThird();
  await answered("Third 40.");
  await expect.poll(gap).toBeLessThan(2);
  await page.reload();
  await answered("Third 40.");
  await expect.poll(gap).toBeLessThan(2);
});

test("a long thread brings earlier messages as the reader scrolls up, without moving what they see", async () => {
  const { page, model, server, conversation, send, answered, said } = await openChat();
  const history = Array.from({ length: 121 }, (_, at) => ({
    id: `m${at}`,
    role: at % 2 ? "assistant" : "user",
    content: `Line ${at}.`,
  }));
  const client = new BridgeAgent({ url: server.url, initialMessages: history });
  model.enqueue(step.say("The end."), step.say("Once more."));
  await run(client);
  await page.goto(`${server.url}/?thread=${client.threadId}`);
  await answered("The end.");
  const [first] = await said();
  expect(first).toBe("Line 98.");

  const oldest = await conversation.locator(".exchange").first().elementHandle();
  const top = await conversation.evaluate((box, one) => {
    box.scrollTop = 0;
    return one.getBoundingClientRect().top;
  }, oldest);
  await expect.poll(async () => (await said())[0]).toBe("Line 74.");
  await expect.poll(async () => Math.abs((await oldest.boundingBox()).y - top)).toBeLessThan(2);

  await page.keyboard.press("ControlOrMeta+f");
  expect(await said()).toEqual([...history.map(({ content }) => content), "The end."]);
  await send("Again");
  await answered("Once more.");
  expect(await said()).toHaveLength(24);
  expect(dialogue(model.requests.at(-1))).toHaveLength(123);
});

test("the inspector shows the raw events, and edits the shared state", async () => {
  const { page, model, button, send, answered } = await openChat();
  const inspector = page.getByRole("complementary", { name: "Inspector" });
  await button("Inspector").click();
  await button("State").click();
  await button("Edit").click();
  await inspector.getByRole("textbox").fill("{count: 1}");
  await button("Apply").click();
  expect(await inspector.getByRole("alert").textContent()).toContain("JSON");
  await inspector.getByRole("textbox").fill('{"count": 1}');
  await button("Apply").click();

  model.enqueue(
    step.tool("update_shared_state", { patch: [{ op: "replace", path: "/count", value: 2 }] }),
    step.say("Counted."),
  );
  await send("Count");
  await answered("Counted.");
  expect(JSON.stringify(model.requests[0].messages)).toContain('{\\"count\\":1}');
  expect(JSON.parse(await inspector.locator("pre").textContent())).toEqual({ count: 2 });

  await button("Events").click();
  const types = await inspector.locator(".type").allTextContents();
  expect([types[0], types.at(-1)]).toEqual(["RUN_STARTED", "RUN_FINISHED"]);
  await inspector.getByRole("searchbox").fill("state_delta");
  await inspector.locator(".event").getByRole("button").click();
  expect(JSON.parse(await inspector.locator("pre").textContent())).toMatchObject({
    type: "STATE_DELTA",
    delta: [{ value: 2 }],
  });
});

const fenced = (code) => `\`\`\`mermaid\n${code}\n\`\`\`\n\n`;

test("Chinese emphasis, breaks in tables and Arabic are read rightly, and maths and diagrams load only when needed", async () => {
  const asked = [];
  const stranger = await listen((request) => new Response(`${asked.push(request.url)}`));
  const { page, model, conversation, button, send, sees, answered } = await openChat();
  const fetched = [];
  page.on("request", (request) => fetched.push(request.url()));
  const answer = conversation.locator(".markdown").last();
  const ask = async (text, end) => {
    model.enqueue(step.say(text, { chunkSize: 40 }));
    await send("Tell me");
    await answered(end);
  };

  await ask("**重要的。**请看。\n\n| a |\n|---|\n| one<br>two |\n\nIt costs $5 or $6.", "$5 or $6");
  expect(await answer.locator("strong").textContent()).toBe("重要的。");
  expect(await answer.getByRole("cell").innerText()).toBe("one\ntwo");
  await ask("iPhone هو هاتف ذكي من شركة Apple.", "iPhone");
  expect(await answer.evaluate((element) => getComputedStyle(element).direction)).toBe("rtl");
  await ask("مرحبا is how one says hello.", "says hello");
  expect(await answer.evaluate((element) => getComputedStyle(element).direction)).toBe("ltr");
  expect(fetched.filter((url) => /mermaid|typesetter|woff/.test(url))).toEqual([]);

  const sum = String.raw`\sum_{i=1}^n \pmb{i} = \frac{n(n+1)}{2}`;
  const refused = String.raw`\(\includegraphics{${stranger.url}/a.png}\)`;
  await ask(`It takes \\(O(n)\\):\n\\[\n${sum}\n\\]\nNot ${refused}`, "includegraphics");
  await answer.locator(".display mfrac").waitFor();
  expect(await answer.locator("math").first().textContent()).toBe("O(n)");
  await sees(refused);
  expect(await page.evaluate(() => [...document.fonts].map(({ status }) => status))).toEqual(["loaded"]);

  const diagrams = [
    "graph TD; Cart-->Paid{Paid?}; Paid-->|yes|完成; style Cart fill:#f9f",
    "sequenceDiagram\n  Ann->>Bob: Tea & cake?",
    'pie\n  "Tea" : 2\n  "Cake" : 1',
  ];
  await ask(`${fenced("graph TD\n  A -->")}${diagrams.map(fenced).join("")}Drawn.`, "Drawn.");
  const images = answer.getByRole("img", { name: "Diagram" });
  const drawn = () =>
    images.evaluateAll((all) =>
      all.filter((image) => image.naturalWidth > 100).map(({ src }) => decodeURIComponent(src)),
    );
  await expect.poll(drawn).toEqual(["完成", "Tea &amp; cake?", "Cake"].map((text) => expect.stringContaining(text)));
  expect(await answer.locator("pre").first().textContent()).toBe("graph TD\n  A -->");
  await button("Show the source").last().click();
  await sees('"Cake" : 1');
  await expectAccessible(page);
  expect(asked).toEqual([]);
});
