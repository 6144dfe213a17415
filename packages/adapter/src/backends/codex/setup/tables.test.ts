import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { configFlags } from "./tables.ts";

test("any text is valid TOML in a flag, or Codex would take its escapes as they stand", () => {
  const [flag] = configFlags({ text: `"Ann"\n\x7f${"😀".slice(0, -1)}` });
  expect(parse(flag.slice("--config=".length))).toEqual({ text: '"Ann"\n\x7f\ufffd' });
});
