import { expect, test } from "vitest";
import { Sources } from "./citations.ts";
import { MessageWriter } from "./messages.ts";

test("when a run ends within a message, its citations have their places in the last part", () => {
  const events = [];
  const sources = new Sources([]);
  sources.add({ status: "completed", results: [{ url: "https://example.org/" }] }, undefined);
  const writer = new MessageWriter(
    { newId: () => String(events.length), emit: (event) => events.push(event) },
    sources,
  );
  const link = "[it](https://example.org)";

  writer.append("text", "m", `Before ${link}, `, undefined);
  writer.suspend();
  writer.append("text", "m", `after ${link}.`, undefined);
  writer.finish("text", "m", undefined);

  expect(events.at(-1).metadata.citations.map(({ textOffset }) => textOffset)).toEqual([0, `after ${link}`.length]);
});
