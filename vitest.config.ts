import { defineConfig } from "vitest/config";

// Workspace packages resolve to their source, so only tests that start the command need a build.
const conditions = ["@codex-ag-ui/source", "module", "node", "development|production"];

const project = (name: string, include: string[], globalSetup: string[] = []) => ({
  resolve: { conditions },
  ssr: { resolve: { conditions } },
  test: { name, include, globalSetup, testTimeout: 60_000, hookTimeout: 60_000, expect: { poll: { timeout: 20_000 } } },
});

export default defineConfig({
  test: {
    projects: [
      project("unit", ["packages/*/src/**/*.test.{ts,tsx}"]),
      project("core", ["test/{codex,server,recordings}/**/*.test.ts"]),
      project("faults", ["test/faults/**/*.test.ts"], ["test/faults/build.ts"]),
      project("browser", ["test/browser/**/*.test.ts"], ["test/browser/build.ts"]),
      ...["backends", "database", "examples", "install"].map((suite) => project(suite, [`test/${suite}/**/*.test.ts`])),
    ],
  },
});
