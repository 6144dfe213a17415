import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { z } from "zod";
import { ask } from "../support/chat.ts";
import { realCodex, TOOL_STYLES } from "../support/codex.ts";
import { imagePart } from "../support/images.ts";
import { load } from "./installed.ts";

const { jsonSchema, tool, zodSchema } = await load("ai/dist/index.mjs");

test.each(TOOL_STYLES)("tools made with the AI SDK run in the same run, with %s tools", async (toolStyle) => {
  const sdkTools = {
    weather: tool({
      description: "Tells the weather.",
      inputSchema: z.object({ city: z.string(), unit: z.string().default("C") }),
      async *execute({ city, unit }, { abortSignal }) {
        yield "Looking";
        yield { city, unit, aborted: abortSignal.aborted };
      },
    }),
    wrapped: tool({ inputSchema: zodSchema(z.object({ count: z.number() })), execute: () => "ran" }),
    map: tool({
      inputSchema: jsonSchema({ type: "object" }),
      execute: () => imagePart.source.value,
      toModelOutput: ({ output }) => ({
        type: "content",
        value: [
          { type: "text", text: "A map" },
          { type: "image-data", data: output, mediaType: "image/png" },
        ],
      }),
    }),
  };
  const { agent, model } = await realCodex({ toolStyle, tools: sdkTools });
  model.enqueue(
    [step.tool("weather", { city: "Oslo" }), step.tool("wrapped", { count: "many" }), step.tool("map")],
    step.say("Cold."),
  );
  const reply = await ask(agent, "Weather?");
  const output = { city: "Oslo", unit: "C", aborted: false };
  expect(reply).toMatchObject({ outcome: "success", text: "Cold." });
  expect(reply.calls.find(({ name }) => name === "weather")).toMatchObject({
    args: { city: "Oslo" },
    result: { output },
  });
  expect(model.requests.at(-1).results).toEqual([
    JSON.stringify(output),
    expect.stringContaining("not valid"),
    "A map",
  ]);
  expect(JSON.stringify(model.requests.at(-1).body)).toContain("data:image/png;base64,");
});
