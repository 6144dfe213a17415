import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll, expect, test } from "vitest";
import { agentsFrom, writerOf } from "./agent-flags.ts";

const folder = mkdtempSync(path.join(tmpdir(), "codex-ag-ui-test-"));
afterAll(() => rmSync(folder, { recursive: true }));

function load(content) {
  const config = path.join(folder, "config.json");
  writeFileSync(config, typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return agentsFrom({ config });
}

test.each([
  ['{"agents": {"a": {"env": {"KEY": hunter2}}}}', /^Cannot read .*config.json as JSON: (?!.*hunter2)/],
  [{}, /config.json: agents: /],
  [{ agents: {} }, /agents: expected at least one agent/],
  [{ agents: { a: {} }, port: 80 }, /"port"/],
  [{ agents: { a: {} }, defaultAgent: "b" }, /defaultAgent: expected the id/],
  [{ agents: { a: {} }, limits: { liveRuns: 0 } }, /limits.liveRuns: /],
  [{ agents: { a: { type: "constructor" } } }, /agents.a.type: .*"codex"/],
  [{ agents: { a: { sandbox: "none" } } }, /config.json: agents.a.sandbox: /],
  [{ agents: { a: { sandbx: "read-only" } } }, /agents.a: .*"sandbx"/],
  [{ agents: { a: { type: "remote", url: "file:///x" } } }, /agents.a.url: /],
  [
    { agents: { a: { type: "remote", url: "http://localhost", tokenEnv: "UNSET" } } },
    /agents.a.tokenEnv: .*UNSET is not set/,
  ],
])("a bad config is refused by its key (%#)", (content, message) => {
  expect(() => load(content)).toThrow(message);
});

test("paths are relative to the file, which may be UTF-16", () => {
  const agents = { a: { cwd: "repo", additionalDirectories: ["../more"], binary: "codex" } };
  const { entries } = load(Buffer.from(`\ufeff${JSON.stringify({ agents })}\r\n`, "utf16le"));
  expect(entries.a).toMatchObject({
    cwd: path.join(folder, "repo"),
    additionalDirectories: [path.join(folder, "../more")],
    binary: "codex",
  });
});

test("knows which agent may write to a folder", () => {
  const entries = {
    reader: { cwd: "/", sandbox: "read-only" },
    support: { cwd: "/", workspace: false },
    coder: { cwd: "/srv/repo", additionalDirectories: ["/srv/more"] },
  };
  const folders = ["/srv/repo/..data", "/srv/more", "/srv/repo-data", "/srv"];
  expect(folders.map((one) => writerOf(one, entries))).toEqual(["coder", "coder", undefined, undefined]);
});
