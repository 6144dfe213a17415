import { afterEach, expect, test, vi } from "vitest";
import { requireIsolation } from "./isolation-probe.ts";
import { noCommandRuns, probeSandbox } from "./sandbox-probe.ts";

afterEach(() => void vi.unstubAllEnvs());

test("with no place for its scratch folder, each probe says what to set", async () => {
  vi.stubEnv("XDG_CACHE_HOME", import.meta.filename);
  const advice = expect.stringMatching(/ENOTDIR.*Set XDG_CACHE_HOME/);
  expect(await probeSandbox("codex")).toEqual(advice);
  await expect(requireIsolation({}, {})).rejects.toMatchObject({ code: "invalid_config", message: advice });
});

const CONTAINER = {
  "/.dockerenv": "",
  "/proc/self/status": "Seccomp:\t0\n",
  "/proc/self/attr/current": "unconfined\n",
};
const UBUNTU = { "/proc/sys/kernel/apparmor_restrict_unprivileged_userns": "1\n" };
const SECCOMP = { "/proc/self/status": "Seccomp:\t2\n" };
const APPARMOR = { "/proc/self/attr/current": "docker-default (enforce)\n" };
const ADVICE = ["--security-opt", "userns=0", "bwrap-userns-restrict", "max_user_namespaces"];

test.each([
  ["a container under seccomp", { ...CONTAINER, ...SECCOMP }, ["--security-opt"]],
  [
    "a container under AppArmor, on Ubuntu 24.04",
    { ...CONTAINER, ...APPARMOR, ...UBUNTU },
    ["--security-opt", "userns=0"],
  ],
  ["the compose file's container on Ubuntu 24.04", { ...CONTAINER, ...UBUNTU }, ["userns=0"]],
  ["that container on another host", CONTAINER, ["max_user_namespaces"]],
  ["Ubuntu 24.04 itself", UBUNTU, ["userns=0", "bwrap-userns-restrict"]],
  ["any other machine", {}, ["max_user_namespaces"]],
])("where the sandbox cannot start, %s is advised only what is still to do", (_, files, advised) => {
  vi.stubEnv("container", undefined);
  vi.stubEnv("KUBERNETES_SERVICE_HOST", undefined);
  const message = noCommandRuns("bwrap: setting up uid map: Permission denied", (file) => files[file]);
  expect(ADVICE.filter((words) => message.includes(words))).toEqual(advised);
});
