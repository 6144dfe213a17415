import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { realCodex } from "../support/codex.ts";
import { JWT_SECRET, startServer, visitorToken } from "../support/server.ts";
import { found, searchTheWeb, withWebSearch } from "../support/web-search.ts";

const MOON = "https://example.org/Moon_(satellite)";
const TIDES = "https://example.com/tides?port=3";
const PAGES = [
  found("turn0search0", MOON, "The Moon", "It pulls."),
  found("turn0search1", TIDES, 7),
  found("turn0search2", "javascript:alert(1)", "A trap"),
  null,
];
const marker = (...references) => `\ue200cite\ue202${references.join("\ue202")}\ue201`;

async function searching() {
  const codex = await realCodex({ workspace: false, webSearch: "live" });
  return { ...codex, agent: codex.newAgent({ config: await withWebSearch(codex.model, () => PAGES) }) };
}

test("a message cites the pages that were found, by link or by marker, also in a later turn", async () => {
  const { agent, model } = await searching();
  const cited = () => {
    const { content, metadata } = agent.messages.at(-1);
    return metadata?.citations?.map(({ textOffset, ...rest }) => ({ ...rest, after: content.slice(0, textOffset) }));
  };
  const moon = { source: MOON, title: "The Moon", sourceContent: [{ text: "It pulls." }] };

  const link = `[tides](${TIDES}&utm_source=openai#today "Today")`;
  const text = `🌙 Pull.${marker("turn0search0", "turn0search2", "turn9news9")} See ${link}, or [this](https://example.net).`;
  model.enqueue(searchTheWeb("tides"), step.say(text, { chunkSize: 3 }));
  await ask(agent, "Why are there tides?");
  expect(cited()).toEqual([
    { ...moon, after: "🌙 Pull." },
    { source: TIDES, after: `🌙 Pull. See ${link}` },
  ]);

  model.enqueue(
    step.say(`[It](${MOON}) does.`),
    step.say(`[It](${MOON})`.repeat(300)),
    step.say("[No](https://example.net)"),
  );
  await ask(agent, "What pulls?");
  expect(cited()).toEqual([{ ...moon, after: `[It](${MOON})` }]);
  await ask(agent, "Sure?");
  expect(cited()).toHaveLength(200);
  await ask(agent, "Anything else?");
  expect(cited()).toBeUndefined();
});

test("a visitor who may not see what tools return gets no citations, not even in a snapshot", async () => {
  const { agent, model } = await searching();
  const agents = { open: { agent }, discreet: { agent, showVisitors: { toolDetails: false } } };
  const { url } = await startServer(agents, { jwtSecret: JWT_SECRET });
  const headers = { authorization: `Bearer ${await visitorToken("ann", Object.keys(agents))}` };

  const quoting = {};
  for (const id of Object.keys(agents)) {
    model.enqueue(searchTheWeb("tides"), [step.say(`[The Moon](${MOON}).`), step.cut("And")], step.say("That is all."));
    const { events, ofType } = await ask(new HttpAgent({ url: `${url}/agents/${id}`, headers }), "Why?");
    expect(ofType("MESSAGES_SNAPSHOT")).toHaveLength(1);
    quoting[id] = events.filter((event) => JSON.stringify(event).includes("It pulls.")).map(({ type }) => type);
  }
  expect(quoting).toEqual({ open: ["TOOL_CALL_RESULT", "TEXT_MESSAGE_END", "MESSAGES_SNAPSHOT"], discreet: [] });
});
