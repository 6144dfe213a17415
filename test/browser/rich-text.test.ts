import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { listen } from "../support/server.ts";
import { expectAccessible, openChat } from "./chat.ts";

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
