import { EventType } from "@ag-ui/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { GrowingText } from "./growing-text.ts";
import { Transcript } from "./transcript.ts";

const steps = fc.array(fc.record({ delta: fc.string({ unit: "binary" }), isRead: fc.nat(20).map((n) => n === 0) }), {
  maxLength: 100,
  size: "max",
});

test("a growing text, and a transcript's message, are all their deltas so far whenever they are read", () => {
  const property = fc.property(fc.string(), steps, (start, steps) => {
    const text = new GrowingText(start);
    const transcript = new Transcript([{ id: "m", role: "assistant", content: start }]);
    let whole = start;
    for (const { delta, isRead } of [...steps, { delta: "", isRead: true }]) {
      whole += delta;
      text.add(delta);
      transcript.apply({ type: EventType.TEXT_MESSAGE_CONTENT, messageId: "m", delta });
      if (isRead) expect([text.toString(), transcript.messages[0].content]).toEqual([whole, whole]);
    }
  });
  fc.assert(property, { seed: 1 });
});
