import { closeSync, createReadStream, fstatSync, statSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import path from "node:path";
import { pipeline } from "node:stream";
import { BridgeError, connectTo, isWithin } from "@codex-ag-ui/core";
import { lookup } from "mrmime";
import { openWithin } from "../within.ts";
import type { Running } from "./running.ts";

/** Opens a file by its path in the served folder. */
type Open = (file: string) => number | undefined;

/**
 * Serves the files of a folder in a workspace. Anyone who is given the address can read them, so it serves nothing
 * that lies outside that folder, by a link either, and no name that begins with a dot, such as `.env` or `.git`.
 */
export function serveFolder(workspace: string, folder: string, isHidden: (file: string) => boolean): Running {
  const root = path.resolve(workspace, folder);
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory())
    throw new BridgeError("no_folder", `There is no folder ${folder} yet.`);
  const isPrivate = (file: string) =>
    !isWithin(root, file) ||
    /(^|[/\\])\.(?!well-known[/\\])/.test(path.relative(root, file)) ||
    isHidden(path.relative(workspace, file));
  const open: Open = (file) => openWithin(workspace, path.join(root, file), isPrivate);

  const server = createServer((request, response) => answer(request, response, open));
  let stop = () => {};
  const ended = new Promise<string>((resolve) => {
    stop = () => resolve("It was stopped.");
  });
  return { ended, stop, connect: async () => connectTo(server) };
}

function answer(request: IncomingMessage, response: ServerResponse, open: Open): void {
  const { method, url = "/", headers } = request;
  if (method !== "GET" && method !== "HEAD") return void response.writeHead(405, { allow: "GET, HEAD" }).end();
  const [, asked = "", query = ""] = /^([^?]*)(.*)$/.exec(url) ?? [];
  const name = decoded(asked);
  if (name === undefined) return void response.writeHead(400).end();

  const files = name.endsWith("/") ? [`${name}index.html`] : [name, `${name}.html`, `${name}/index.html`];
  // An application with a router of its own has one page for all its paths.
  if (path.extname(name) === "" && headers.accept?.includes("text/html")) files.push("index.html");
  for (const file of files) {
    const descriptor = open(file);
    if (descriptor === undefined) continue;
    if (file !== `${name}/index.html`) return void send(request, response, file, descriptor);
    closeSync(descriptor);
    // The page's relative links start from its folder.
    return void response.writeHead(302, { location: `./${asked.split("/").at(-1)}/${query}` }).end();
  }
  response.writeHead(404, { "content-type": "text/plain; charset=utf-8" }).end("There is no such file.\n");
}

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

function send({ method, headers }: IncomingMessage, response: ServerResponse, file: string, descriptor: number): void {
  const { size, ino, ctimeMs } = fstatSync(descriptor);
  const type = lookup(file) ?? "application/octet-stream";
  const etag = `"${ino}-${size}-${ctimeMs}"`;
  const range = (headers["if-range"] ?? etag) === etag ? rangeIn(headers.range, size) : undefined;
  const { start, end } = range ?? { start: 0, end: size - 1 };
  const isUnchanged = headers["if-none-match"] === etag;
  response.writeHead(isUnchanged ? 304 : range ? 206 : 200, {
    "content-type": type.startsWith("text/") ? `${type}; charset=utf-8` : type,
    "content-length": end - start + 1,
    "cache-control": "no-cache",
    "accept-ranges": "bytes",
    etag,
    ...(range && { "content-range": `bytes ${start}-${end}/${size}` }),
  });
  if (method === "HEAD" || isUnchanged || size === 0) {
    closeSync(descriptor);
    response.end();
  } else pipeline(createReadStream("", { fd: descriptor, start, end }), response, () => {});
}

/** The one kind of range that a player asks for. Any other gets the whole file, as HTTP allows. */
function rangeIn(header: string | undefined, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(header ?? "") ?? [];
  const range = { start: Number(first), end: Math.min(last ? Number(last) : size, size - 1) };
  return range.start <= range.end ? range : undefined;
}
