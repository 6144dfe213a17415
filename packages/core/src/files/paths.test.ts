import { mkdtempSync, realpathSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { realPath, withPaths } from "./paths.ts";
import { remove } from "./remove.ts";

test("an MCP server's files are resolved, and its other words are not", () => {
  const mcpServers = {
    script: { command: "node", args: ["./server.js", "../data", "--flag=./x", "@scope/package"] },
    program: { command: "bin/server" },
    remote: { url: "https://docs.example/mcp" },
    wrong: null,
  };
  expect(withPaths({ mcpServers }, (file) => `<${file}>`).mcpServers).toEqual({
    ...mcpServers,
    script: { command: "node", args: ["<./server.js>", "<../data>", "--flag=./x", "@scope/package"] },
    program: { command: "<bin/server>" },
  });
});

test("the real path of a file that does not exist yet leads through the links above it", () => {
  const folder = realpathSync(mkdtempSync(path.join(tmpdir(), "paths-")));
  onTestFinished(() => remove(folder));
  symlinkSync(folder, path.join(folder, "link"));
  expect(realPath(path.join(folder, "link/new/file"))).toBe(path.join(folder, "new/file"));
});
