import { expect, test } from "vitest";
import { codexOptions } from "../options.ts";
import { setupOf } from "./setup.ts";

const setup = (config, options = {}, platform = "win32") =>
  setupOf(codexOptions.parse(options), [{ name: { type: "user" }, config }], platform);

test("with no Windows sandbox, a thread stays read-only and the user is told why", () => {
  expect(setup({})).toMatchObject({
    permissions: { mode: "read-only" },
    notice: expect.stringContaining("Windows sandbox is not set up"),
    leavesOut: false,
  });
});

test("a profile is narrowed too, and keeps its deny rules", () => {
  const mine = { extends: ":workspace", filesystem: { "/keys": "deny" } };
  expect(setup({ default_permissions: "mine", permissions: { mine } }).permissions.definition).toMatchObject({
    extends: ":read-only",
    filesystem: { "/keys": "deny" },
  });
});

test.each([
  ["it is set up", { windows: { sandbox: "unelevated" } }, {}, "win32", "workspace-write"],
  ["read-only was asked for", { sandbox_mode: "read-only" }, {}, "win32", "read-only"],
  ["the sandbox is switched off", {}, { sandbox: "danger-full-access" }, "win32", "danger-full-access"],
  ["this is macOS", {}, {}, "darwin", "workspace-write"],
])("nothing changes if %s", (_, config, options, platform, mode) => {
  expect(setup(config, options, platform)).toMatchObject({ permissions: { mode }, notice: undefined });
});
