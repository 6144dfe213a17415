import path from "node:path";
import { expect, test } from "vitest";
import { CLAUDE_RULES, requireRulesHold } from "./path-rules.ts";
import { withTemporaryFiles } from "./scratch.ts";

const copy = { origin: "/home/ann/code/repo", root: "/home/ann/data/copy" };

test.each([
  ["Read(//home/ann/code/repo/keys/**)", true],
  ["Edit(~/code/*/keys)", true],
  ["Read(~/code/**/.env)", true],
  ["Read(~/**/.env)", false],
  ["Read(//**/.env)", false],
  ["Read(./keys)", false],
  ["Read(/home/ann/code/repo/keys)", false],
  ["Read(~/.ssh/**)", false],
  ["Read(~/code/repo2/keys)", false],
])("a copy would lose the rule %s: %s", (rule, lost) =>
  withTemporaryFiles(async (write) => {
    const file = write("settings.json", JSON.stringify({ permissions: { deny: [rule] } }));
    const env = { HOME: "/home/ann", CLAUDE_CONFIG_DIR: path.dirname(file) };
    const check = () => requireRulesHold(CLAUDE_RULES, { env }, { folder: copy.root, copy });
    if (lost) expect(check).toThrow(file);
    else expect(check).not.toThrow();
  }),
);
