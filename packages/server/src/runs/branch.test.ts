import { expect, test } from "vitest";
import { outlineOf } from "../store/messages.ts";
import { branchOf } from "./branch.ts";

/** `u1` is a user's message, `u1*` that message edited, `a1` the assistant's, and `t1` the result of call 1. */
const messagesOf = (text) =>
  (text.match(/\S+/g) ?? []).map((word) => ({
    id: word.slice(0, 2),
    role: { u: "user", a: "assistant", t: "tool", s: "system" }[word[0]],
    content: word,
    toolCallId: word[1],
  }));

const replace = { forwardedProps: { bridge: { history: "replace" } } };

test.each([
  ["continues", "u1 a1 u2 a2 t2 u3", "u1 a1 u2 a2 t2 u3", {}],
  ["has its own ids for the assistant's messages", "s0 u1 a7 u2 a8 u3", "u1 a1 u2 a2 t2 u3", {}],
  ["sends only the new message", "u3", "u1 a1 u2 a2 t2 u3", {}],
  ["sends only its latest messages", "u2 a2 t2 u3", "u1 a1 u2 a2 t2 u3", {}],
  ["brings a tool's result", "u1 a1 u2 a2 t2 t9", "u1 a1 u2 a2 t2 t9", {}],
  ["regenerates", "u1 a1 u2", "u1 a1 u2", {}],
  ["edits", "u1 a1 u2*", "u1 a1 u2*", {}],
  ["branches", "u1 a1 u5", "u1 a1 u5", {}],
  ["is behind, with nothing new", "u1 a1", "u1 a1 u2 a2 t2", {}],
  ["resumes from a transcript that ends in its question", "u1 a1 u2", "u1 a1 u2 a2 t2", { resume: [{}] }],
  ["puts a message before the first", "u0 u1 a1 u3", "u0 u1 a1 u3", {}],
  ["replaces with another history", "u8 a8 u9", "u8 a8 u9", replace],
  ["replaces with its latest messages", "u2 a2 u3", "u2 a2 u3", replace],
])("a client that %s", (_, sent, expected, more) => {
  const stored = messagesOf("u1 a1 u2 a2 t2");
  const { kept, added } = branchOf(stored.map(outlineOf), { messages: messagesOf(sent), ...more });
  expect([...stored.slice(0, kept), ...added].map(({ content }) => content).join(" ")).toBe(expected);
});
