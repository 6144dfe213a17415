import { afterEach, expect, test, vi } from "vitest";
import { requireIsolation } from "./isolation-probe.ts";
import { probeSandbox } from "./sandbox-probe.ts";

afterEach(() => void vi.unstubAllEnvs());

test("with no place for its scratch folder, each probe says what to set", async () => {
  vi.stubEnv("XDG_CACHE_HOME", import.meta.filename);
  const advice = expect.stringMatching(/ENOTDIR.*Set XDG_CACHE_HOME/);
  expect(await probeSandbox("codex")).toEqual(advice);
  await expect(requireIsolation({}, {})).rejects.toMatchObject({ code: "invalid_config", message: advice });
});
