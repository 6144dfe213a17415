import { defineConfig } from "tsdown";

export default defineConfig({
  entry: { index: "src/index.ts", client: "src/client/index.ts", testing: "src/testing/index.ts" },
  fixedExtension: false,
  dts: true,
  target: "node20",
});
