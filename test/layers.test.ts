import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import picomatch from "../packages/adapter/node_modules/picomatch/index.js";

/** Each package's folders and top files, lowest floor first. A file imports only from its own and from lower floors. */
const FLOORS = {
  core: ["timing", "vocabulary json files streams", "failure events", "intent", "index.ts"],
  adapter: [
    "contract",
    "json-lines prompts tool-calls host-tools model-errors to-ag-ui client",
    "delegation ai-sdk",
    "child-process controls mcp-server",
    "workspace",
    "services",
    "thread",
    "process-per-thread server-hooks.ts",
    "coding-agent.ts",
    "backends",
    "recordings testing",
    "index.ts internal.ts",
  ],
  server: [
    "observe",
    "errors options.ts",
    "access store",
    "agents cluster readers demo",
    "spending previews",
    "runs",
    "http",
    "app.ts",
    "commands index.ts",
    "cli.ts",
  ],
  "demo-web": ["controls thread", "content composer", "interrupts", "transcript", "chat commands", "page embed"],
};

/** What each source file imports from its own package, by paths from `src`. */
function importsOf(name) {
  const root = path.join(import.meta.dirname, "../packages", name, "src");
  const files = readdirSync(root, { recursive: true }).filter((file) => /(?<!\.test)\.tsx?$/.test(file));
  const targetsOf = (file) =>
    [...readFileSync(path.join(root, file), "utf8").matchAll(/(?:from |import\()"(\.[^"]+\.tsx?)"/g)]
      .map(([, target]) => path.join(path.dirname(file), target))
      .filter((target) => files.includes(target));
  return new Map(files.map((file) => [file, targetsOf(file)]));
}

test.each(Object.entries(FLOORS))("no import runs upward or sideways in %s", (name, floors) => {
  const folderOf = (file) => file.split(path.sep)[0];
  const floorOf = (file) => floors.findIndex((floor) => floor.split(" ").includes(folderOf(file)));
  const imports = [...importsOf(name)];
  expect(imports.map(([file]) => file).filter((file) => floorOf(file) === -1)).toEqual([]);
  const wrong = imports.flatMap(([file, targets]) =>
    targets
      .filter((target) => folderOf(target) !== folderOf(file) && floorOf(target) >= floorOf(file))
      .map((target) => `${file} → ${target}`),
  );
  expect(wrong).toEqual([]);
});

test.each(Object.keys(FLOORS))("no files import each other in a circle in %s", (name) => {
  const imports = importsOf(name);
  const cleared = new Set();
  const visit = (file, trail) => {
    expect(trail).not.toContain(file);
    if (!cleared.has(file)) for (const target of imports.get(file)) visit(target, [...trail, file]);
    cleared.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
});

/** The files outside `workspace/` that use a disk at all, by what they use it for. None reads or writes an agent's work. */
const ON_DISK = {
  "the sessions and the login in a program's home": [
    "adapter/backends/codex/{session-file/*,app-server/login.ts,app-server/look-ups.ts}",
    "adapter/{backends/*/erase.ts,child-process/session-files.ts,recordings/**}",
  ],
  "a program, and the settings that it will read, also a project's": [
    "adapter/backends/{claude/settings.ts,codex/binary.ts,codex/setup/{setup,stamp,isolation,profile}.ts}",
    "adapter/child-process/{command,path-rules,settings-file,trust}.ts",
  ],
  "whether the folder that a program is to start in is there, and is still the same": [
    "adapter/backends/codex/{config.ts,app-server/thread-params.ts}",
    "adapter/child-process/{folder,place,program}.ts",
  ],
  "temporary files, traces and /proc": [
    "adapter/backends/codex/{*-probe.ts,exec/*,executor/far-backend.ts,app-server/lost-commands.ts}",
    "adapter/{child-process/scratch.ts,child-process/trace.ts,mcp-server/socket.ts,testing/*}",
  ],
  "the server's own store, configuration and web files": [
    "server/{store/*,commands/*,cluster/*,agents/config-file.ts,http/web.ts,runs/data-disk.ts}",
  ],
  "the demo's project, which it writes as a user would": ["server/demo/*"],
};

const sourcesOf = (name) =>
  [...importsOf(name).keys()].map((file) => ({
    file: `${name}/${file}`,
    text: readFileSync(path.join(import.meta.dirname, "../packages", name, "src", file), "utf8"),
  }));

test("nothing outside workspace/ touches a workspace's disk", () => {
  const outside = ["adapter", "server"].flatMap(sourcesOf).filter(({ file }) => !file.startsWith("adapter/workspace/"));
  const having = (pattern) => outside.filter(({ text }) => pattern.test(text)).map(({ file }) => file);
  const usesDisk =
    /"node:fs|import \{[^}]*\b(remove|removeNow|readTextFile)\b[^}]*\} from "@codex-ag-ui\/core"|\(\s*"git"/;
  const isAllowed = picomatch(Object.values(ON_DISK).flat());
  expect(having(usesDisk).filter((file) => !isAllowed(file))).toEqual([]);
  // All others know only the interface. Claude Code's edits do not say what they replace, so it is read for them.
  expect(having(/workspace\/local\//).sort()).toEqual([
    "adapter/backends/claude/session.ts",
    "adapter/index.ts",
    "adapter/internal.ts",
  ]);
});
