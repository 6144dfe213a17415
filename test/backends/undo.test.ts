import { test } from "vitest";
import { undoesByteForByte } from "../server/undo-suite.ts";
import { real } from "./programs.ts";

test.each(["claude", "acp"])("a turn of %s is undone byte for byte, and the user's own change survives", async (name) =>
  undoesByteForByte(await real(name)),
);
