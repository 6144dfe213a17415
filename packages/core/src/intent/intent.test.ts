import fc from "fast-check";
import { expect, test } from "vitest";
import { intentOf, isAnswer } from "./intent.ts";
import { knownAs } from "./place.ts";

/** `u1` is a user's message and `u1*` that message edited, `a1` an answer, `c1` a call, `t1` its result, `s` a rule. */
const messagesOf = (text) =>
  (text.match(/\S+/g) ?? []).map((word) => ({
    id: word.replace("*", ""),
    role: { u: "user", a: "assistant", c: "assistant", t: "tool", s: "system" }[word[0]],
    content: word,
    ...(word[0] === "t" && { toolCallId: word.slice(1) }),
    ...(word[0] === "c" && { toolCalls: [{ id: word.slice(1) }] }),
  }));

function historyOf(text, canGoOnFrom = () => text !== "") {
  const messages = messagesOf(text);
  const known = messages.filter(({ role }) => role === "user").map(knownAs);
  return { known, canGoOnFrom, has: ({ toolCallId }) => messages.some((one) => one.toolCallId === toolCallId) };
}

const THREAD = "u1 a1 u2 c2 t2 a2";
const calling = { interrupts: [], unanswered: [], calls: ["3"], steerable: true };
const approved = { ...calling, interrupts: ["i"], calls: [] };
const asking = { ...approved, unanswered: ["i"] };

function summary(intent) {
  const what = [intent.type, intent.outcome, intent.failure?.code].filter(Boolean).join(" ");
  const news = intent.type === "refuse" ? [] : intent.news.map(({ id }) => id);
  return [what, ...(intent.type === "rewind" ? [`to ${intent.kept}`] : []), ...news, intent.notice?.kind]
    .join(" ")
    .trim();
}

test.each([
  ["goes on", `s ${THREAD} u3`, "continue u3"],
  ["renames the answers", "u1 a7 u2 a8 u3", "continue u3"],
  ["sends only the new message", "u3", "continue u3"],
  ["sends only its latest messages", "u2 a2 u3", "continue u3"],
  ["brings an exchange of its own", `${THREAD} u3 a3 u4`, "continue u3 a3 u4"],
  ["adds a call with its result", `${THREAD} c9 t9`, "continue c9 t9"],
  ["adds one before a message", `${THREAD} c9 t9 u3`, "continue c9 t9 u3"],
  ["adds one while it is behind", "u1 a1 c9 t9", "continue c9 t9"],
  ["sends a result alone", "t9", "continue t9"],
  ["asks for a review", THREAD, "continue", { review: {} }],
  ["regenerates", "u1 a1 u2", "rewind to 1 u2"],
  ["edits", "u1 a1 u2*", "rewind to 1 u2"],
  ["edits an earlier message", "u1*", "rewind to 0 u1 set_aside"],
  ["has missed a turn, or branches", "u1 a1 u3", "rewind to 1 u3 set_aside"],
  ["names the message that it replaces", "u3", "rewind to 1 u3", { rewind: "u2" }],
  ["names the first", "u3", "rewind to 0 u3 set_aside", { rewind: "u1" }],
  ["names one that is gone", "u3", "continue u3", { rewind: "u9" }],
  ["puts a message before the first", "u0 u1 a1 u3", "seed u0 u1 a1 u3 set_aside"],
  ["replaces the history", "u8 a8 u9", "seed u8 a8 u9", { history: "replace" }],
  ["sends a result again", "u1 a1 u2 c2 t2", "repeat success unsupported"],
  ["sends a resume again", "u1 a1 u2", "repeat success", { resume: "repeats" }],
  ["cancels what is gone", "", "repeat cancelled", { resume: "cancels" }],
  ["has nothing new", THREAD, "refuse invalid_input"],
  ["ends in an answer of its own", `${THREAD} u3 a3`, "refuse invalid_input"],
  ["brings the result", `${THREAD} c3 t3`, "answer c3 t3", {}, calling],
  ["brings it with two messages", `${THREAD} c3 t3 u3 u4`, "steer c3 t3 u3 u4", {}, calling],
  ["brings a message before it", `${THREAD} c3 u3 t3`, "steer u3 t3", {}, calling],
  ["cannot steer with it", `${THREAD} c3 t3 u3`, "continue c3 t3 u3", {}, { ...calling, steerable: false }],
  ["brings it with a click", `${THREAD} c3 t3 c9 t9`, "continue c3 t3 c9 t9", {}, calling],
  ["moves on from the call", `${THREAD} c3 u3`, "continue u3", {}, calling],
  ["only looks at the call", `${THREAD} c3`, "repeat success", {}, calling],
  ["approves", "u1 a1 u2", "answer", { resume: "answers" }, approved],
  ["approves and adds a message", "u3", "steer u3", { resume: "answers" }, approved],
  ["cancels", "", "answer", { resume: "cancels" }, approved],
  ["cancels and moves on", `${THREAD} u3`, "continue u3", { resume: "cancels" }, approved],
  ["cancels and edits", "u1 a1 u2*", "rewind to 1 u2", { resume: "cancels" }, approved],
  ["repeats an earlier resume", THREAD, "repeat interrupt", { resume: "repeats" }, asking],
  ["ignores the question", `${THREAD} u3`, "refuse interrupt_pending", {}, asking],
  ["clicks past the question", `${THREAD} c9 t9`, "refuse interrupt_pending", {}, asking],
])("a client that %s", (_, sent, expected, options = {}, parked = undefined) => {
  expect(summary(intentOf(historyOf(THREAD), { messages: messagesOf(sent), ...options }, parked))).toBe(expected);
});

test("a parked call takes its result, also one that is marked as a sub-agent's", () => {
  const messages = [...messagesOf(THREAD), ...messagesOf("c3 t3").map((one) => ({ ...one, subagentRunId: "s" }))];
  expect(summary(intentOf(historyOf(THREAD), { messages }, calling))).toBe("answer c3 t3");
});

test("a history that cannot go back, and one that is not there, are seeded", () => {
  const messages = messagesOf("u1 a1 u2*");
  expect(
    intentOf(
      historyOf(THREAD, (index) => index === 2),
      { messages },
    ).type,
  ).toBe("seed");
  expect(summary(intentOf(historyOf(""), { messages }))).toBe("seed u1 a1 u2");
});

test("no user message or tool result is dropped without an error or a notice", () => {
  const words = "u1 u1* a1 u2 u2* c2 t2 a2 u3 u4 a3 c3 t3 c9 t9 s".split(" ");
  const transcripts = fc.oneof(
    fc.shuffledSubarray(words),
    fc.subarray(words),
    fc.shuffledSubarray(words.slice(8)).map((more) => [THREAD, ...more]),
  );
  const options = fc.record(
    { resume: fc.constantFrom("answers", "cancels", "repeats"), rewind: fc.constantFrom("u1", "u2", "u9") },
    { requiredKeys: [] },
  );
  const turns = fc.constantFrom(undefined, calling, { ...calling, steerable: false }, approved, asking);
  const seen = new Set();
  const property = fc.property(transcripts, options, turns, fc.boolean(), (sent, options, parked, rewinds) => {
    const history = historyOf(THREAD, (index) => rewinds || index === 2);
    const messages = messagesOf(sent.join(" "));
    const intent = intentOf(history, { messages, ...options }, parked);
    seen.add(intent.type);
    if (intent.type === "refuse") return;

    const answers = intent.news.filter(({ toolCallId }) => parked?.calls.includes(toolCallId));
    const told = {
      repeat: [],
      answer: answers,
      steer: [...answers, ...intent.news.filter(({ role }) => role === "user")],
      continue: intent.news,
      rewind: intent.news,
      seed: messages,
    }[intent.type];
    const stay = history.known.slice(0, { seed: 0, rewind: intent.kept }[intent.type]);
    for (const message of messages.filter((one) => !told.includes(one))) {
      if (message.role === "user") expect(stay).toContainEqual(knownAs(message));
      if (message.role === "tool") expect(history.has(message)).toBe(true);
    }
    const gone = history.known.slice(stay.length).filter(({ id }) => id !== options.rewind);
    if (gone.some(({ id }) => !told.some((one) => one.id === id))) expect(intent.notice?.kind).toBe("set_aside");
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.PROPERTY_RUNS ?? 5000) });
  expect(seen.size).toBe(7);
});

test.each([
  ["u1 c3 t3", {}, true],
  ["u1 c3 t3 s", {}, true],
  ["u1 c3 t3 u2", {}, true],
  ["u1 c3", { resume: [{ status: "cancelled" }] }, true],
  ["u1 c3 u2", { resume: [{ status: "resolved" }] }, true],
  ["u1 c3 u2", { resume: [{ status: "cancelled" }] }, false],
  ["u1 c2 t2 c3 u2", {}, false],
  ["u1 a1", { forwardedProps: { bridge: { review: { type: "uncommitted" } } } }, false],
])("whether %s with %j answers a turn that waits: %s", (text, more, expected) => {
  expect(isAnswer({ messages: messagesOf(text), ...more }, ["3"])).toBe(expected);
});
