import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll, expect, test } from "vitest";
import { readProfile } from "./profile.ts";

const home = mkdtempSync(path.join(tmpdir(), "codex-ag-ui-test-"));
afterAll(() => rmSync(home, { recursive: true }));

function read(content: string, encoding: BufferEncoding) {
  writeFileSync(path.join(home, "work.config.toml"), content, encoding);
  return readProfile({ home, profile: "work" });
}

test("a profile is never read with damage, and an error names its line without quoting it", () => {
  const text = '# Ours\ndeveloper_instructions = "Grüße"\n';
  expect(read(`\ufeff${text}`, "utf16le")).toEqual({ developer_instructions: "Grüße" });
  expect(() => read(text, "latin1")).toThrow("line 2 is in a legacy encoding");
  expect(() => read(`${text}key = hunter2`, "utf8")).toThrow(/work.config.toml: line 3: (?!.*hunter2)/s);
});
