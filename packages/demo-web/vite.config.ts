import { fileURLToPath } from "node:url";
import { defaultClientConditions, defineConfig, type Plugin } from "vite";

/** Each of zod's schemas brings along all that it could do. This cuts out what nothing in a browser asks for. */
const smallZod: Plugin = {
  name: "small-zod",
  transform: {
    filter: { id: /zod\/v4\/classic\/schemas\.js$/ },
    handler: (code) =>
      code
        // A schema's description of itself as JSON Schema. Its `~standard` has one too, and must still validate.
        .replace(/createStandardJSONSchemaMethod\(this, "\w+"\)/g, "undefined")
        .replace(/(processors\.\w+Processor|create\w+JSONSchemaMethod)\(/g, "undefined(")
        // The deprecated methods for formats, such as `z.string().email()`. `z.email()` stays,
        // and so does `.url()`, which the MCP Apps library calls.
        .replace(
          /^ {4}(?!url\()\w+\(params\) \{\n\s+return this\.check\(core\._\w+\(Zod\w+, params\)\);\n\s+\},$/gm,
          "",
        )
        // Parsers that are compiled with eval(). A strict Content-Security-Policy reports even the probe for it.
        .replace("core.$ZodObjectJIT.init", "core.$ZodObject.init"),
  },
};

/**
 * Vite wraps each `import()` in a helper that adds `<link>` tags to the document, for the chunk's styles and imports.
 * No chunk here has styles, the document may be a stranger's, and the helper would be an eighth of the embed's loader.
 */
const smallPreloadHelper: Plugin = {
  name: "small-preload-helper",
  transform: {
    filter: { id: /vite\/preload-helper\.js$/ },
    handler: () => `export function __vitePreload(load, imports = [], base) {
      for (const path of imports) import(/* @vite-ignore */ new URL(path, base).href).catch(() => {});
      return load();
    }`,
  },
};

export default defineConfig({
  // Relative, so that the app can be mounted under any path and the embed finds its files from any page.
  base: "./",
  plugins: [smallZod, smallPreloadHelper],
  resolve: {
    conditions: ["@codex-ag-ui/source", ...defaultClientConditions],
    alias: { "@ag-ui/proto": fileURLToPath(new URL("src/thread/no-protobuf.ts", import.meta.url)) },
  },
  build: {
    // The first versions with light-dark(), which the themes rest on.
    target: ["chrome123", "firefox120", "safari17.5"],
    // The notices of the libraries in the bundle travel with it.
    license: { fileName: "licenses.txt" },
    modulePreload: { polyfill: false },
    // The page's Content-Security-Policy needs no exception for files turned into data: URLs.
    assetsInlineLimit: 0,
    // test/browser holds the budgets, on what a browser fetches.
    chunkSizeWarningLimit: 1000,
    rolldownOptions: {
      input: { page: "index.html", embed: "src/embed/index.ts" },
      output: { entryFileNames: ({ name }) => (name === "embed" ? "embed.js" : "assets/[name]-[hash].js") },
      // "use client" means nothing in a bundle that is all client.
      onLog: (level, log, print) => log.code === "MODULE_LEVEL_DIRECTIVE" || print(level, log),
    },
  },
});
