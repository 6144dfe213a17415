import { expect, test } from "vitest";
import { withPaths } from "./paths.ts";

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
