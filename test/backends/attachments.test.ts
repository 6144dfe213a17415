import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { newThread, wholeText } from "../support/codex.ts";
import { OTHER_IMAGES, PNG } from "../support/images.ts";
import { real } from "./programs.ts";

const part = (type, mimeType, bytes, filename) => ({
  type,
  source: { type: "data", mimeType, value: bytes.toString("base64") },
  ...(filename && { metadata: { filename } }),
});
const text = (bytes) => part("document", "text/csv", bytes);
const images = Object.entries({ "image/png": PNG, ...OTHER_IMAGES }).map(([type, data]) => ({
  type,
  bytes: Buffer.from(data, "base64"),
}));

test.each([
  ["app-server", { workspace: false }],
  ["exec", {}],
  ["claude", {}],
  ["acp", {}],
])("%s is given text in UTF-16 and sound images, and what is damaged is told", async (name, options) => {
  const { agent, model } = await real(name, options);
  model.script = () => step.say("OK.");
  const flipped = Buffer.from(PNG, "base64");
  flipped[45] ^= 0xff;
  const { notices } = await ask(agent, [
    text(Buffer.from("\ufeffGrüße;1", "utf16le")),
    text(Buffer.from("\ufeff価格;2", "utf16le").swap16()),
    // Each is called a JPEG, and a provider would refuse those that are not.
    ...images.map(({ bytes }) => part("image", "image/jpeg", bytes)),
    text(Buffer.from("Größe;3", "latin1")),
    ...images.map(({ type, bytes }) => part("image", type, bytes.subarray(0, bytes.length / 2))),
    part("image", "image/png", flipped),
    part("image", "image/png", Buffer.from("<html>Not found</html>")),
  ]);
  expect(wholeText(model.requests[0])).toMatch(/Grüße;1.*価格;2.*e;3/s);
  expect(notices.map(({ message }) => message)).toEqual([
    "Part 7 (document) is neither UTF-8 nor UTF-16, so some of its characters were lost.",
    ...[8, 9, 10, 11, 12, 13].map((at) => expect.stringContaining(`Part ${at} (image) was left out: it is damaged`)),
  ]);
  const sent = JSON.stringify(model.requests[0].body).match(/image\/(png|jpeg|gif|webp)[";]/g);
  expect([sent.length, sent[0]]).toEqual([4, expect.stringContaining("image/png")]);
});

test("a damaged image that has a name is still saved", async () => {
  const { agent, model } = await real("app-server");
  model.enqueue(step.say("OK."));
  const { notices } = await ask(newThread(agent), [part("image", "image/png", Buffer.from("junk"), "a.png")]);
  expect(notices).toMatchObject([
    { message: expect.stringContaining('"a.png") was saved, but the model is not shown') },
  ]);
  expect(wholeText(model.requests[0])).toContain("saved in your working folder");
});
