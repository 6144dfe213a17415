import path from "node:path";

// The examples share the node_modules above them. In a project of its own, this is ".".
const installedIn = "..";

/** @type {import("next").NextConfig} */
export default {
  output: "standalone",
  // The package finds Codex from its own place in node_modules. CopilotKit's runtime only builds faster this way.
  serverExternalPackages: ["codex-ag-ui", "@copilotkit/runtime"],
  // Nothing imports Codex, so a standalone build would leave it out.
  outputFileTracingIncludes: { "/api/copilotkit/**": [`${installedIn}/node_modules/@openai/codex*/**`] },
  outputFileTracingRoot: path.resolve(import.meta.dirname, installedIn),
};
