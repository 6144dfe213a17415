// What streaming one answer costs the chat page in a thread of 1,000 messages, beside a thread of 10.
// npm run bench chat
import { BridgeAgent } from "../packages/adapter/src/client/index.ts";
import { CodexAgent } from "../packages/adapter/src/index.ts";
import { startScriptedCodex, step } from "../packages/adapter/src/testing/index.ts";
import { launchChromium, openPage } from "../test/support/browser.ts";
import { setup as build } from "../test/support/build.ts";
import { startServer } from "../test/support/server.ts";

const SIZES = [10, 1000];
const ROUNDS = 3;
const PARAGRAPH =
  "The **total** now comes from `subtotal`, which every caller shares, so the rounding happens once.\n\n";
const CODE = "```js\nexport const total = (items) => items.reduce((sum, { price }) => sum + price, 0);\n```\n\n";
/** About 400 words, at 100 a second. */
const ANSWER = step.say((PARAGRAPH.repeat(4) + CODE).repeat(5), { delayMs: 10 });

const cleanUp = [];
const defer = (action) => cleanUp.unshift(action);
try {
  await build();
  const codex = await startScriptedCodex({ script: ({ prompt }) => (prompt === "Go" ? ANSWER : step.say("Ready.")) });
  defer(codex.close);
  const agent = new CodexAgent(codex.options);
  defer(() => agent.close());
  const { url } = await startServer({ codex: agent }, { defer });
  const browser = await launchChromium();
  defer(() => browser.close());

  const samples = SIZES.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, size] of SIZES.entries()) samples[at].push(await measure(browser, url, await seed(url, size)));
  }
  const median = (values) => values.toSorted((one, other) => one - other)[values.length >> 1];
  const rows = Object.keys(samples[0][0]).map((name) => {
    const [short, long] = samples.map((rounds) => median(rounds.map((sample) => sample[name])));
    const [few, many] = SIZES.map((size) => `${size} messages`);
    return [name, { [few]: +short.toFixed(1), [many]: +long.toFixed(1), ratio: +(long / short).toFixed(2) }];
  });
  console.table(Object.fromEntries(rows));
} finally {
  for (const action of cleanUp) await action();
}

/** A stored thread in which each question has a command, its output, and an answer with code. */
async function seed(url, size) {
  const exchange = (_, at) => {
    const call = {
      id: `call-${at}`,
      type: "function",
      function: { name: "shell", arguments: '{"command":"npm test"}' },
    };
    const result = JSON.stringify({ status: "completed", exitCode: 0, output: "\x1b[32m✓\x1b[0m passes\n".repeat(5) });
    return [
      { id: `user-${at}`, role: "user", content: `Question ${at}` },
      { id: `holder-${at}`, role: "assistant", toolCalls: [call] },
      { id: `result-${at}`, role: "tool", toolCallId: call.id, content: result },
      { id: `answer-${at}`, role: "assistant", content: PARAGRAPH + CODE },
    ];
  };
  const history = Array.from({ length: Math.ceil((size - 2) / 4) }, exchange).flat();
  const client = new BridgeAgent({
    url,
    initialMessages: [...history, { id: "last", role: "user", content: "Ready?" }],
  });
  await client.runAgent();
  return client.threadId;
}

/** CPU time is the main thread's own, which other work on the machine hardly inflates. */
async function measure(browser, url, threadId) {
  const { page, context } = await openPage(browser);
  const devtools = await context.newCDPSession(page);
  await devtools.send("Performance.enable", { timeDomain: "threadTicks" });
  const busyMs = async () => {
    const { metrics } = await devtools.send("Performance.getMetrics");
    return 1000 * metrics.find(({ name }) => name === "TaskDuration").value;
  };
  // Playwright's own way of waiting searches the whole page again and again, which would be measured too.
  const until = (selector) =>
    page.evaluate(async (selector) => {
      while (!document.querySelector(selector)) await new Promise((resolve) => setTimeout(resolve, 100));
    }, selector);

  await page.goto(`${url}/?thread=${threadId}`);
  await until(".transcript.idle .hljs-keyword");
  await page.keyboard.type("Go");
  const opened = await busyMs();
  await page.keyboard.press("Enter");
  await until(".exchange.streaming .markdown");
  const started = await busyMs();
  const frames = await page.evaluate(async () => {
    const { classList } = document.querySelector(".transcript");
    const gaps = [];
    for (let last = await new Promise(requestAnimationFrame); !classList.contains("idle"); last += gaps.at(-1)) {
      gaps.push((await new Promise(requestAnimationFrame)) - last);
    }
    return gaps.sort((one, other) => one - other);
  });
  const streamed = (await busyMs()) - started;
  await context.close();
  return {
    "CPU to open the thread, ms": opened,
    "CPU from Enter to the first text, ms": started - opened,
    "CPU to stream the answer, ms": streamed,
    "CPU for each frame while streaming, ms": streamed / frames.length,
    "95th percentile of the time between frames, ms": frames[Math.floor(frames.length * 0.95)],
  };
}
