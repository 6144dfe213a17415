import { expect, test } from "vitest";
import { statusIn } from "./outgoing.ts";

const message = { type: "message", status: "failed", after: "seen" };
const edit = { ...message, redo: {} };
const thread = (status, runId) => ({ status, lastRun: { runId } });

test.each([
  ["a message goes to a thread that has gone on", message, thread("idle", "later"), "due"],
  ["a message declines the question that its writer saw", message, thread("waiting", "seen"), "due"],
  ["a message waits behind a question that its writer has not seen", message, thread("waiting", "later"), "queued"],
  ["a message does not bring back a deleted thread", message, undefined, "held"],
  ["a first message makes its thread", { ...message, after: undefined }, undefined, "due"],
  ["an edit goes to the thread as its writer saw it", edit, thread("idle", "seen"), "due"],
  ["an edit sets aside no unseen turn", edit, thread("idle", "later"), "held"],
  ["what is held stays held", { ...message, status: "held" }, thread("idle", "seen"), "held"],
])("%s", (_, entry, stored, status) => expect(statusIn(entry, stored)).toBe(status));
