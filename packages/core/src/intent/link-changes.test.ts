import { expect, test } from "vitest";
import { NEW_LINK } from "./link.ts";
import { forkLink, linkAfterMove } from "./link-changes.ts";

const workspace = { scope: "thread", folder: "/w" };
const link = {
  ...NEW_LINK,
  thread: { id: "session" },
  known: [{ id: "u1", digest: "d", turnId: "t1" }],
  remembered: { command: true },
  blocked: ["u0"],
  workspace,
  delegates: { claude: { ...NEW_LINK, workspace: { ...workspace, folder: "/d" } } },
};

test("a move keeps the folders that are to be erased and what is blocked, and no approval", () => {
  expect(linkAfterMove(link)).toEqual({ ...NEW_LINK, workspace, blocked: ["u0"], delegates: link.delegates });
  expect(linkAfterMove({ ...NEW_LINK, thread: link.thread })).toBeNull();
});

test("a fork keeps what is blocked, and owns nothing of the original's", () => {
  const seeded = { ...NEW_LINK, blocked: ["u0"] };
  expect(forkLink(link, new Set())).toEqual(seeded);
  expect(forkLink(link, new Set(["u1"]))).toEqual({ ...seeded, known: link.known, origin: { thread: link.thread } });
});
