import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";

/** Each package's folders and top files, lowest floor first. A file imports only from its own and from lower floors. */
const FLOORS = {
  core: ["vocabulary json files timing", "failure events", "intent", "index.ts"],
  adapter: [
    "contract",
    "files json-lines prompts tool-calls host-tools model-errors to-ag-ui client",
    "delegation",
    "child-process controls mcp-server",
    "workspace",
    "thread",
    "process-per-thread",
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
    "spending",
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
