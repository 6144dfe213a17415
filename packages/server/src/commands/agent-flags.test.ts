import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import path from "node:path";
import { afterAll, expect, test } from "vitest";
import { agentsFrom, writerOf } from "./agent-flags.ts";

const folder = mkdtempSync(path.join(tmpdir(), "codex-ag-ui-test-"));
afterAll(() => rmSync(folder, { recursive: true }));

function load(content, name = "config.json") {
  const config = path.join(folder, name);
  writeFileSync(config, typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return agentsFrom({ config });
}

test.each([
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
])("a bad config is refused by its key (%#)", async (content, message) => {
  await expect(load(content)).rejects.toThrow(message);
});

test.each([
  [
    "a.json",
    '{"agents": {\n "a": {"env": {"KEY": hunter2}}}}',
    "line 2, column 23: names and text need straight double quotes",
  ],
  ["b.json", '{\r\n"a": "hunter2"\r\n"b": 1}', "line 3, column 1: comma expected"],
  ["c.json", '{"cwd":\n"C:\\Users\\hunter2"}', "line 2, column 1: a backslash must be doubled"],
  ["d.json", '{"agents": {\n"a": {}}', "line 2, column 9: close brace expected"],
  ["e.json", Buffer.from('{\n"a": "Grüße hunter2"}', "latin1"), "line 2 is in a legacy encoding"],
  ["twice.json", '{"limits": {"hunter2": 1},\n"limits": {}}', 'line 2, column 1: "limits" is already set on line 1'],
  [
    "deep.json",
    '{"agents": {"a": {"cwd": "x"}, "b": {"cwd": "hunter2",\n"cwd": "y"}}}',
    '"agents.b.cwd" is already set',
  ],
  ["f.mjs", Buffer.from('\n\nexport default "Grüße hunter2"', "latin1"), "line 3 is in a legacy encoding"],
  ["g.mjs", Buffer.from("\ufeffexport default {}", "utf16le"), "Node cannot run UTF-16"],
  ["h.mjs", "export const agents = {};", "expected an object as its default export"],
])("a file that cannot be read is refused by its line, which is not quoted: %s", async (name, content, problem) => {
  const { message } = await load(content, name).catch((error) => error);
  expect(message).toContain(name);
  expect(message).toContain(problem);
  expect(message).not.toContain("hunter2");
});

test.each([
  ["UTF-8", (text) => text],
  ["UTF-8 with a mark", (text) => `\ufeff${text}`],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["big-endian UTF-16 with no mark", (text) => Buffer.from(text, "utf16le").swap16()],
])("a file may have comments and trailing commas, and paths from itself or from ~, in %s", async (_, encode) => {
  const text = `// Ours
    {"agents": {
      "a": {"cwd": "repo", "additionalDirectories": ["../more", "~", "./~", "~x",], "binary": "codex", /* so far */},
      "b": {"cwd": "~/Büro", "home": "~/.codex", "binary": "~/bin/codex", "instructions": "~/a // b, }"},
      "attached": {"url": "ws://127.0.0.1:1", "cwd": "~/there", "trace": "trace.jsonl"},
    },}\r\n`;
  const [here, home] = [folder, homedir()].map((root) => (file) => path.join(root, file));
  expect((await load(encode(text))).entries).toMatchObject({
    a: {
      cwd: here("repo"),
      additionalDirectories: [here("../more"), homedir(), here("~"), here("~x")],
      binary: "codex",
    },
    b: { cwd: home("Büro"), home: home(".codex"), binary: home("bin/codex"), instructions: "~/a // b, }" },
    attached: { cwd: "~/there", trace: here("trace.jsonl") },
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
