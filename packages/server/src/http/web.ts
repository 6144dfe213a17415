import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import type { Context, Hono } from "hono";
import { basePath } from "hono/route";
import { getMimeType } from "hono/utils/mime";
import { checkHost } from "../access/origin.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Settings } from "../options.ts";
import { PreviewHost } from "../previews/address.ts";
import { refuse } from "./api.ts";
import { appSandbox } from "./app-sandbox.ts";

/** Beside the bundle, or when run from source, where the web package builds them. */
const FOLDERS = ["./web/", "../../../demo-web/dist/"].map((folder) => fileURLToPath(new URL(folder, import.meta.url)));

const pageHeaders = ({ previewHost }: Settings) => ({
  "content-security-policy": [
    "default-src 'none'",
    ...["script-src", "style-src", "connect-src", "font-src"].map((directive) => `${directive} 'self'`),
    `frame-src 'self' ${new PreviewHost(previewHost).frameSources}`,
    "img-src 'self' data: blob:",
    ...["base-uri", "form-action", "frame-ancestors"].map((directive) => `${directive} 'none'`),
  ].join("; "),
  "referrer-policy": "no-referrer",
});

/** They hold nothing private, and a module script on another site's page loads only with CORS. */
const ASSET_HEADERS = { "access-control-allow-origin": "*", "cross-origin-resource-policy": "cross-origin" };

type Loaded = Record<"plain" | "gzipped", Uint8Array<ArrayBuffer>> & { etag: string };

/** Serves the chat page and the embed. Only the files that were there at the start can be asked for. */
export async function addWeb(app: Hono, settings: Settings): Promise<void> {
  const folder = FOLDERS.find((one) => existsSync(path.join(one, "index.html")));
  const entries = folder ? await readdir(folder, { recursive: true, withFileTypes: true }) : [];
  const files = entries.filter((entry) => entry.isFile()).map((entry) => path.join(entry.parentPath, entry.name));

  const serving = (file: string, headers: Record<string, string>) => {
    let loading: Promise<Loaded> | undefined;
    return async (c: Context) => {
      try {
        checkHost(c, settings);
      } catch (error) {
        return refuse(c, error as Refusal);
      }
      loading ??= load(file);
      const { plain, gzipped, etag } = await loading;
      const all = {
        "content-type": getMimeType(file) ?? "application/octet-stream",
        "x-content-type-options": "nosniff",
        "cache-control": "no-cache",
        etag,
        vary: "Accept-Encoding",
        ...headers,
      };
      if (c.req.header("if-none-match") === etag) return c.body(null, 304, all);
      const compresses = /\bgzip\b/.test(c.req.header("accept-encoding") ?? "");
      return compresses ? c.body(gzipped, 200, { ...all, "content-encoding": "gzip" }) : c.body(plain, 200, all);
    };
  };

  let page = async (c: Context): Promise<Response> =>
    refuse(
      c,
      new Refusal("not_found", 'The chat page has not been built. Run "npm run setup". The API works without it.'),
    );
  for (const file of files) {
    const name = path.relative(folder ?? "", file).replaceAll(path.sep, "/");
    // An asset's name changes with its content.
    const lasting = name.startsWith("assets/") && { "cache-control": "public, max-age=31536000, immutable" };
    if (name === "index.html") page = serving(file, pageHeaders(settings));
    else app.get(`/${name}`, serving(file, { ...ASSET_HEADERS, ...lasting }));
  }
  app.get("/app-sandbox", appSandbox);
  app.get("/*", async (c, next) => {
    const { pathname, search } = new URL(c.req.url);
    const base = basePath(c).replace(/\/$/, "");
    if (pathname === `${base}/`) return page(c);
    // The page's URLs are relative, so where the app is mounted under a path, that must end in a slash.
    return pathname === base ? c.redirect(`./${base.split("/").at(-1)}/${search}`) : next();
  });
}

async function load(file: string): Promise<Loaded> {
  const plain = new Uint8Array(await readFile(file));
  const gzipped = new Uint8Array(await promisify(gzip)(plain));
  return { plain, gzipped, etag: `W/"${createHash("sha256").update(plain).digest("base64url").slice(0, 22)}"` };
}
