import { expect, test } from "vitest";
import { keyed } from "./api-key.ts";

const env = { HOME: "/nowhere", ANTHROPIC_CUSTOM_HEADERS: "X-Api-Key: the-operators\nX-Team: shop" };

test("the operator's headers go with a user's key, but for those that hold a key", () => {
  expect(keyed({ env, inheritEnv: false }, "anns").env.ANTHROPIC_CUSTOM_HEADERS.trim()).toBe("X-Team: shop");
});

test("on Windows the key goes in a variable, which Claude Code keeps from commands", () => {
  expect(keyed({ env: { HOME: "/nowhere" }, inheritEnv: false }, "anns", "win32")).toEqual({
    env: { ANTHROPIC_API_KEY: "anns", CLAUDE_CODE_PROVIDER_MANAGED_BY_HOST: "1" },
  });
});
