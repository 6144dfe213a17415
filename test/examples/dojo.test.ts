// The features of AG-UI's dojo, each under the id that it has there. docs/integrations.md has a row for each.

import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { wholeText } from "../support/codex.ts";
import { startDojo } from "./dojo/harness.ts";

const open = startDojo();

test("agentic_chat: the model reads the page's context, and calls its tool", async () => {
  const { app, model } = await open({ feature: "Wall" });
  model.enqueue(step.tool("paint", { colour: "teal" }), step.say("It looks fresh now.", { chunkSize: 4 }));

  await app.send("Paint the wall");
  await app.see("The wall is teal.");
  await app.see("It looks fresh now.");

  expect(wholeText(model.requests[0])).toContain("The colour of the wall\nwhite");
  expect(model.requests[1].results).toEqual([expect.stringContaining("The paint is dry.")]);
});
