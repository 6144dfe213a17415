import { cpSync, existsSync } from "node:fs";
import { defineConfig } from "tsdown";

const WEB = new URL("../demo-web/dist", import.meta.url);

export default defineConfig({
  entry: { index: "src/index.ts", cli: "src/cli.ts" },
  fixedExtension: false,
  // The types of the adapter and the core are bundled too, which takes a program that includes their source.
  dts: { eager: true },
  target: "node20",
  // The adapter is bundled from its source, so that this package installs alone.
  inputOptions: { resolve: { conditionNames: ["@codex-ag-ui/source", "node", "import", "default"] } },
  hooks: {
    "build:done"() {
      if (existsSync(WEB)) cpSync(WEB, new URL("dist/web", import.meta.url), { recursive: true });
    },
  },
});
