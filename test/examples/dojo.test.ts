// The features of AG-UI's dojo, each under the id that it has there. docs/integrations.md has a row for each.

import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, onTestFinished, test } from "vitest";
import { dialogue, SHOP, wholeText } from "../support/codex.ts";
import { PNG } from "../support/images.ts";
import { startAppServer } from "../support/mcp-apps.ts";
import { startServer } from "../support/server.ts";
import { found, searchTheWeb, withWebSearch } from "../support/web-search.ts";
import { startDojo } from "./dojo/harness.ts";
import { folderOf } from "./support/process.ts";

const open = startDojo();

const patchState = (...patch) => step.tool("update_shared_state", { patch });
const add = (path, value) => ({ op: "add", path, value });
const saying = (text) => [expect.stringContaining(text)];
/** Each agent's replies in order, by its name. */
const cast = (parts) => (request) => parts[request.subagent ?? "main"].shift();

function gate() {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  return { release, released };
}

describe("chat", () => {
  test.each([
    ["agentic_chat", { feature: "Wall" }],
    ["v1_agentic_chat", { feature: "OldWall" }],
    ["vnext_chat", { feature: "Wall", provider: "v2" }],
  ])("%s: the model reads the page's context, calls its tool, and streams its answer", async (_, page) => {
    const { app, model } = await open(page);
    model.enqueue(step.tool("paint", { colour: "teal" }), step.say("It looks fresh now.", { delayMs: 20 }));

    await app.send("Paint the wall");
    await app.see("The wall is teal.");
    await app.see("It looks fresh now.");

    expect(wholeText(model.requests[0])).toMatch(/The colour of the wall\W+white/);
    expect(model.requests[1].results).toEqual(saying("The paint is dry."));
  });

  test("agentic_chat_reasoning: the reasoning is shown while the answer is still to come", async () => {
    const { app, model } = await open();
    const { release, released } = gate();
    model.enqueue([step.think("Seven sixes, then."), step.wait(released), step.say("It is 42.")]);

    await app.send("Multiply them");
    await app.page.getByRole("button", { name: /Thought for|Thinking/ }).waitFor();
    await app.page.getByText("Seven sixes, then.").waitFor({ state: "attached" });
    release();
    await app.see("It is 42.");
  });

  test("agentic_chat_multimodal: the model sees an image, and can read a document", async () => {
    const { app, model } = await open();
    const image = { name: "red.png", mimeType: "image/png", buffer: Buffer.from(PNG, "base64") };
    const document = { name: "note.txt", mimeType: "text/plain", buffer: Buffer.from("Feed the cat.") };
    model.script = (request) =>
      request.results.length > 0
        ? step.say("Both are here.")
        : step.shell(`cat ${/[^\s"]*\.attachments[^"]+txt/.exec(wholeText(request))}`);

    await app.page.locator("input[type=file]").setInputFiles([image, document]);
    await app.page.getByTestId("copilot-attachment-queue").locator("img").waitFor();
    await app.see("note.txt");
    await app.send("What are these?");
    await app.see("Both are here.");

    expect(JSON.stringify(model.requests[0].body)).toContain(`data:image/png;base64,${PNG}`);
    expect(model.requests[1].results).toEqual(saying("Feed the cat."));
  });

  test("agentic_chat_citations: an answer has its sources, also after a reload", async () => {
    const pages = [found("turn0search0", "https://example.org/moon", "The Moon", "It pulls at the sea.")];
    const options = async ({ model }) => ({ config: await withWebSearch(model, () => pages) });
    const { app, model } = await open({ feature: "Sources", options });
    model.enqueue(searchTheWeb("tides"), step.say("Gravity does it. [Source](https://example.org/moon)"));

    await app.send("Why are there tides?");
    await app.see("It pulls at the sea.", app.aside);
    await app.idle();
    await app.page.reload();

    expect(await app.aside.getByRole("link", { name: "The Moon" }).getAttribute("href")).toBe(pages[0].url);
  });

  test("error_flow: a failure reaches the page as an error, and the chat goes on", async () => {
    const { app, model } = await open();
    model.enqueue(step.fail(400, "The model has a headache."), step.say("Better now."));

    await app.send("Hello");
    await app.see("The model has a headache.", app.page.getByRole("alert"));
    await app.idle();
    await app.send("And now?");
    await app.see("Better now.");
  });

  test("observational_memory: a compaction is an activity, and the model goes on from the summary", async () => {
    const { app, model } = await open({ feature: "Activities" });
    model.enqueue(
      [step.usage(255_000), step.say("A long story.")],
      step.say("They like stories."),
      step.say("Another."),
    );

    await app.send("Tell a story");
    await app.see("A long story.");
    await app.idle();
    await app.send("One more");
    await app.see('notice {"kind":"compaction"', app.aside);
    await app.see("Another.");

    expect(wholeText(model.requests.at(-1))).toContain("They like stories.");
    expect(dialogue(model.requests.at(-1))).not.toContain("A long story.");
  });
});

describe("tools", () => {
  test("backend_tool_rendering: the page draws a host tool while it works, and then its result", async () => {
    const { release, released } = gate();
    const tide = { inputSchema: { type: "object" }, execute: () => released.then(() => ({ high: "noon" })) };
    const { app, model } = await open({ feature: "Tide", options: { tools: { tide } } });
    model.enqueue(step.tool("tide", { port: "Brest" }), step.say("Sail then."));

    await app.send("When is high water?");
    await app.see("Asking Brest…");
    release();
    await app.see("High water in Brest is at noon.");
    await app.see("Sail then.");
  });

  test("human_in_the_loop: the model gets the list as the user has changed it", async () => {
    const { app, model } = await open({ feature: "Packing" });
    model.enqueue(step.tool("pack", { things: ["map", "anvil", "rope"] }), step.say("Off we go."));

    await app.send("Pack my bag");
    await app.page.getByRole("checkbox", { name: "anvil" }).uncheck();
    await app.click("Pack");
    await app.see("Off we go.");

    expect(model.requests[1].results).toEqual(['{"packed":["map","rope"]}']);
  });

  test("interrupt: a tool stops to ask, and goes on with the answer", async () => {
    const { app, model } = await open({ feature: "Floors", options: { config: SHOP } });
    model.enqueue(step.mcp("shop", "deliver"), step.say("It is on its way."));

    await app.send("Bring it up");
    await app.see("Which floor?");
    await app.click("Third");
    await app.see("It is on its way.");

    expect(model.requests[1].results[0]).toMatch(/accept.*floor\W+3/);
  });

  test("tool_based_generative_ui: a call is the whole answer, and the next message still gets its own", async () => {
    const { app, model } = await open({ feature: "Postcards" });
    model.enqueue(
      step.tool("postcard", { greeting: "Hello from Oslo" }),
      step.tool("postcard", { greeting: "Hello from Rome" }),
    );

    await app.send("Write a card");
    await app.see("Hello from Oslo", app.page.getByRole("figure"));
    await app.idle();
    await app.send("And one from Italy");
    await app.see("Hello from Rome", app.page.getByRole("figure"));

    expect(model.requests[1].prompt).toBe("And one from Italy");
    expect(wholeText(model.requests[1])).toContain("It is on the table.");
  });
});

describe("state", () => {
  test("shared_state: each side sees what the other has changed", async () => {
    const { app, model } = await open({ feature: "State" });
    model.enqueue(patchState(add("/soup", "leek")), step.say("Leek it is."));

    await app.page.getByLabel("Note").fill("no onions");
    await app.send("Choose a soup");
    await app.see('{"note":"no onions","soup":"leek"}');

    expect(wholeText(model.requests[0])).toContain('{"note":"no onions"}');
  });

  test("agentic_generative_ui: the page follows the steps of a task within one run", async () => {
    const { app, model } = await open({ feature: "State" });
    const { release, released } = gate();
    model.enqueue(
      patchState(add("/steps", { dig: "pending", sow: "pending" })),
      patchState(add("/steps/dig", "done")),
      [step.wait(released), patchState(add("/steps/sow", "done"))],
      step.say("All sown."),
    );

    await app.send("Plant the bed");
    await app.see('{"dig":"done","sow":"pending"}');
    release();
    await app.see('{"dig":"done","sow":"done"}');
    await app.see("All sown.");

    expect(await app.runs()).toHaveLength(1);
  });

  test("predictive_state_updates: a draft shows before it is accepted, and a discarded one stays gone", async () => {
    const predictState = [{ tool: "write_letter", tool_argument: "text", state_key: "letter" }];
    const { app, model } = await open({ feature: "Letter", options: { predictState } });
    const letter = () => app.aside.getByRole("status").textContent();

    for (const [text, choice] of [
      ["Dear Sam", "Keep"],
      ["Hey you", "Discard"],
    ]) {
      model.enqueue(step.tool("write_letter", { text }), step.say(`You chose: ${choice}.`));
      await app.send("Write to Sam");
      await app.see(text, app.aside);
      await app.click(choice);
      await app.see(`You chose: ${choice}.`);
      await app.idle();
      expect(await letter()).toBe("Dear Sam");
    }

    await app.page.reload();
    await app.see("You chose: Discard.");
    await app.idle();
    expect(await letter()).toBe("Dear Sam");
  });
});

describe("several agents", () => {
  test("deepagents_subagents: a sub-agent has its own messages, and waits for its own approval", async () => {
    const { app, model, cwd } = await open({ feature: "Team" });
    model.script = cast({
      main: [step.spawn("scout", "Look around"), step.waitForSubagents(), step.say("The scout is back.")],
      scout: [
        [step.say("Looking."), step.shell("echo seen > scouted", { escalate: "May I?" })],
        step.say("All clear."),
      ],
    });

    await app.send("Send a scout");
    await app.see("scout, suspended: Looking.");
    await app.click("Allow scout");
    await app.see("scout, success: Looking. All clear.");
    await app.see("The scout is back.");

    expect(readFileSync(path.join(cwd, "scouted"), "utf8")).toBe("seen\n");
  });

  test("subgraphs: specialists work in turn, and their findings go into the shared state", async () => {
    const { app, model } = await open({ feature: "Team" });
    const consult = (name, choice) => [
      step.spawn(name, "Choose"),
      step.waitForSubagents(),
      patchState(add(`/${name}`, choice)),
    ];
    model.script = cast({
      main: [...consult("train", "night"), ...consult("inn", "Swan"), step.say("The trip is planned.")],
      train: [step.say("Take the night train.")],
      inn: [step.say("Sleep at the Swan.")],
    });

    await app.send("Plan a trip");
    await app.see("The trip is planned.");
    await app.see("train, success: Take the night train. inn, success: Sleep at the Swan.");
    await app.see('{"train":"night","inn":"Swan"}');
    expect(model.requests.find(({ subagent }) => subagent).tools.join()).not.toContain("app.");
  });

  test("multi_agent: an agent hands a task to another of the server's", async () => {
    async function runtime({ newAgent }) {
      const editor = newAgent();
      onTestFinished(() => editor.close());
      const { url } = await startServer({ writer: { agent: newAgent(), delegates: ["editor"] }, editor });
      return { agents: { default: new HttpAgent({ url: `${url}/agents/writer` }) } };
    }
    const { app, model } = await open({ feature: "Team", runtime });
    const task = step.tool("delegate_task", { name: "editor", prompt: "Check my draft" });
    model.enqueue(task, step.say("Cut the adverbs."), step.say("Here is the lean version."));

    await app.send("Write it well");
    await app.see("editor, success: Cut the adverbs.");
    await app.see("Here is the lean version.");

    expect(model.requests[2].results).toEqual(saying("Cut the adverbs."));
  });

  test("background_agents: a command goes on while the user chats, and its end is an activity", async () => {
    const { app, model, cwd } = await open({ feature: "Activities" });
    const command = "echo baking; until [ -e bell ]; do sleep 0.1; done";
    model.enqueue(step.shell(command, { yieldMs: 250 }), step.say("It is in the oven."), [
      step.say("Any moment."),
      step.wait(),
    ]);

    await app.send("Bake a cake");
    await app.see("It is in the oven.");
    await app.idle();
    await app.send("Is it ready?");
    await app.see("Any moment.");
    writeFileSync(path.join(cwd, "bell"), "");
    await app.see(/command_end .*"status":"completed"/, app.aside);
    await app.page.getByTestId("copilot-send-button").click();
    await app.idle();
  });
});

describe("A2UI", () => {
  const CATALOG = "https://a2ui.org/specification/v0_9/basic_catalog.json";
  const button = (name) => [
    { id: name, component: "Button", child: `${name}-label`, action: { event: { name } } },
    { id: `${name}-label`, component: "Text", text: name },
  ];
  const row = (...children) => ({ id: "root", component: "Row", children });
  const radio = [row("mute", "skip"), ...button("mute"), ...button("skip")];
  const surface = (components, value = {}, surfaceId = "card") => ({
    a2ui_operations: [
      { version: "v0.9", createSurface: { surfaceId, catalogId: CATALOG } },
      { version: "v0.9", updateComponents: { surfaceId, components } },
      { version: "v0.9", updateDataModel: { surfaceId, path: "/", value } },
    ],
  });
  const runtime = (injectA2UITool) => ({ a2ui: { injectA2UITool } });

  test("a2ui_fixed_schema: a host tool fills its own layout with data", async () => {
    const layout = [row("song", "skip"), { id: "song", component: "Text", text: { path: "/song" } }, ...button("skip")];
    const play = { inputSchema: { type: "object" }, execute: (data) => surface(layout, data) };
    const { app, model } = await open({ options: { tools: { play } }, runtime: runtime(false) });
    model.enqueue(step.tool("play", { song: "Blue in Green" }), step.say("Playing."), step.say("Skipped."));

    await app.send("Play something");
    await app.see("Blue in Green");
    await app.see("Playing.");
    await app.idle();
    await app.click("skip");
    await app.see("Skipped.");

    expect(wholeText(model.requests[2])).toMatch(/User performed action\W+skip/);
  });

  test("a2ui_dynamic_schema: the model designs a surface, and hears of a click on it", async () => {
    const { app, model } = await open({ runtime: runtime(true) });
    model.enqueue(step.tool("render_a2ui", { surfaceId: "radio", components: radio }), step.say("Skipped."));

    await app.send("Show the radio");
    await app.page.getByRole("button", { name: "skip" }).waitFor();
    await app.idle();
    await app.click("skip");
    await app.see("Skipped.");

    expect(wholeText(model.requests[1])).toMatch(/User performed action\W+skip/);
  });

  test("a2ui_advanced: the page draws the call in its own way, and answers a click itself", async () => {
    const { app, model } = await open({ feature: "Drawing", runtime: runtime(true) });
    model.enqueue(step.tool("render_a2ui", { surfaceId: "radio", components: radio }), step.say("Skipped."));

    await app.send("Show the radio");
    await app.see("Parts drawn: 5");
    await app.idle();
    await app.click("mute");
    await expect.poll(() => app.page.title()).toBe("Muted");
    await app.click("skip");
    await app.see("Skipped.");

    expect(wholeText(model.requests[1]).match(/User performed action\W+\w+/g)).toEqual(saying("skip"));
  });

  test("a2ui_recovery: a host tool refuses a broken surface, and the model mends it", async () => {
    const toolkit = await import(folderOf("node_modules/@ag-ui/a2ui-toolkit/dist/index.mjs"));
    function execute({ components }) {
      const { valid, errors } = toolkit.validateA2UIComponents({ components });
      if (!valid) throw new Error(toolkit.formatValidationErrors(errors));
      return surface(components);
    }
    const tools = { draw: { inputSchema: { type: "object" }, execute } };
    const { app, model } = await open({ options: { tools }, runtime: runtime(true) });
    model.enqueue(
      step.tool("draw", { components: [row("ghost")] }),
      step.tool("draw", { components: radio }),
      step.say("There."),
    );

    await app.send("Show the radio");
    await app.see("There.");
    await app.page.getByRole("button", { name: "skip" }).waitFor();

    expect(model.requests[1].results).toEqual(saying("ghost"));

    // The middleware's own tool gives the model nothing to mend.
    model.enqueue(step.tool("render_a2ui", { surfaceId: "bad", components: [row("ghost")] }), step.say("Is it not?"));
    await app.idle();
    await app.send("Draw another");
    await expect.poll(async () => (await app.runs())[1]?.state).toBe("ended");
    await app.idle();
    await app.send("It is not there");
    await app.see("Is it not?");
    expect(wholeText(model.requests.at(-1))).toContain('{"status":"rendered"}');
  });
});

describe("MCP Apps", () => {
  test.each(["in the runtime", "behind our server"])(
    "with no middleware, the app of an agent %s calls its server and is back after a reload",
    async (place) => {
      const counter = await startAppServer();
      async function runtime({ newAgent }) {
        const agent = newAgent({ mcpServers: { counter: counter.forUsers } });
        onTestFinished(() => agent.close());
        if (place === "in the runtime") return { agents: { default: agent } };
        const { url } = await startServer({ codex: agent });
        return { agents: { default: new HttpAgent({ url: `${url}/agent` }) } };
      }
      const { app, model } = await open({ runtime });
      const frame = app.page.getByTestId("mcp-app-iframe").contentFrame().frameLocator("iframe");
      model.enqueue(step.mcp("counter", "show", { label: "Tea" }), step.say("Here it is."), step.say("Gladly."));

      await app.send("Show the counter");
      await app.see("operator has 0.", frame);
      expect(await frame.locator("body").evaluate(() => input)).toEqual({ label: "Tea" });
      await frame.getByRole("button", { name: "Add" }).click();
      await app.see("operator has 1.", frame);
      const unapproved = await frame.locator("body").evaluate(() => app.callServerTool({ name: "plain" }));
      expect(unapproved).toMatchObject({ isError: true, content: [{ text: expect.stringContaining("approval") }] });

      await app.idle();
      await app.send("Thank you");
      await app.see("Gladly.");
      await app.idle();
      await app.page.reload();
      // The button is there before the app has connected.
      await app.see("operator has 0.", frame);
      await frame.getByRole("button", { name: "Add" }).click();
      await app.see("operator has 2.", frame);
      expect(counter.calls).toEqual(["show", "add", "add"]);
      expect(model.requests).toHaveLength(3);
    },
  );
});
