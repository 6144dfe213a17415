import { defineConfig } from "tsdown";

export default defineConfig({
  entry: {
    index: "src/index.ts",
    client: "src/client/index.ts",
    "ai-sdk": "src/ai-sdk/index.ts",
    testing: "src/testing/index.ts",
  },
  fixedExtension: false,
  // The types of the core are bundled too, which takes a program that includes their source.
  dts: { eager: true },
  target: "node20",
});
