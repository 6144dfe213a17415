import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

// Tests import the workspace packages from their source.
const conditions = ["@codex-ag-ui/source", "module", "node", "development|production"];

const project = (name: string, include: string[], isolate = true, provide = {}) => ({
  resolve: { conditions },
  ssr: { resolve: { conditions } },
  test: {
    name,
    include,
    isolate,
    provide,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000 } },
  },
});

export default defineConfig({
  test: {
    globalSetup: "test/support/build.ts",
    // Tests spend much of their time waiting for real programs, so there are more workers than a small machine has cores.
    maxWorkers: Math.max(3, Math.min(8, availableParallelism())),
    projects: [
      // With `false`, a worker loads each module only once, so those suites must keep no state in their modules.
      project("unit", ["packages/*/src/**/*.test.{ts,tsx}", "test/layers.test.ts"], false),
      project("core", ["test/{server,recordings,workspace}/**/*.test.ts"], false),
      // Undo is tested a second time, with each folder at the far end of an executor's pipe.
      project("executor", ["test/executor/*.test.ts", "test/workspace/{history,losses,model,revert}.test.ts"], false, {
        isRemote: true,
      }),
      ...["codex", "backends", "browser", "database", "faults"].map((suite) =>
        project(suite, [`test/${suite}/**/*.test.ts`], false),
      ),
      ...["clients", "examples", "install"].map((suite) => project(suite, [`test/${suite}/**/*.test.ts`])),
    ],
  },
});
