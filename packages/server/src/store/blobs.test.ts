import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { digest, digestInPieces, remove } from "@codex-ag-ui/core";
import { expect, onTestFinished, test } from "vitest";
import { LARGE, parseAside, printAside, putBack, setAside } from "./blobs.ts";
import { openStore } from "./open.ts";

const many = (length: number, make: (index: number) => unknown) => Array.from({ length }, (_, index) => make(index));
const VALUES = {
  "plain text": { text: "a".repeat(2_500_000), after: "b" },
  "escapes and emoji across the cuts": { text: `a${'😀"\\\n\ud800é'.repeat(200_000)}`, end: "\\".repeat(5001) },
  "short and long strings in turn": many(700, (index) => `${index}"`.repeat(index % 3 ? 700 : 1200)),
  "a mark that is cut by the end of a row": [...many(2 ** 18 - 3, () => "a"), "b".repeat(5000), "c"],
  "what no request may bring": { ["k".repeat(1_100_000)]: Object.fromEntries(many(21_000, (at) => [at, 0]) as []) },
};

test.each(Object.entries(VALUES))("%s is set aside alike as a value and as JSON, and comes back", async (_, value) => {
  const dataDir = mkdtempSync(path.join(tmpdir(), "blobs-"));
  const { db } = await openStore({ dataDir });
  onTestFinished(() => db.destroy().then(() => remove(dataDir)));
  const json = JSON.stringify(value);

  const stored = await printAside(db, "thread", value);
  expect(stored.length).toBeLessThanOrEqual(LARGE);
  expect(await setAside(db, "thread", json)).toBe(stored);
  expect((await putBack(db, "thread", stored)) === json).toBe(true);
  for (const edit of [undefined, (same: unknown) => same])
    expect(JSON.stringify(await parseAside(db, "thread", stored, edit)) === json).toBe(true);
  expect(await digestInPieces(value)).toBe(digest(value));
});
