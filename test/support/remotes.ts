// Repositories to clone from and push to, and zips to look into.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import path from "node:path";
import { execa, execaSync } from "execa";
import { onTestFinished } from "vitest";
import { git, makeRepository } from "./repository.ts";
import { scratchFolder } from "./server.ts";

/** A bare repository named `shop.git`, whose `main` has these files. `seed` is a checkout that can push to it. */
export function bareRepository(files) {
  const root = scratchFolder();
  const bare = path.join(root, "shop.git");
  const seed = path.join(root, "seed");
  makeRepository(seed, files);
  git(root, "clone", "--bare", seed, bare);
  git(seed, "remote", "add", "origin", bare);
  const filesAt = (ref) => git(bare, "ls-tree", "-r", "--name-only", "-z", ref).split("\0").filter(Boolean);
  const log = (ref) => git(bare, "log", "--format=%s", ref).split("\n");
  return { root, bare, seed, filesAt, log };
}

/** Git's own HTTP server, behind a password. `onRequest` is called for each request that has it. Gives the server's host. */
export async function serveRepositories(root, { user, password, onRequest }) {
  const expected = `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
  const server = createServer(async (request, response) => {
    if (request.headers.authorization !== expected)
      return response.writeHead(401, { "www-authenticate": 'Basic realm="git"' }).end();
    onRequest?.();
    const { pathname, search } = new URL(request.url, "http://localhost");
    const env = {
      PATH: process.env.PATH,
      GIT_PROJECT_ROOT: root,
      GIT_HTTP_EXPORT_ALL: "1",
      REMOTE_USER: user,
      REQUEST_METHOD: request.method,
      PATH_INFO: pathname,
      QUERY_STRING: search.slice(1),
      CONTENT_TYPE: request.headers["content-type"],
      HTTP_CONTENT_ENCODING: request.headers["content-encoding"],
      GIT_PROTOCOL: request.headers["git-protocol"],
    };
    const options = { env, extendEnv: false, input: request, encoding: "buffer", stripFinalNewline: false };
    const answer = Buffer.from((await execa("git", ["http-backend"], { ...options, reject: false })).stdout);
    const end = answer.indexOf("\r\n\r\n");
    const lines = answer.subarray(0, end).toString().split("\r\n");
    const { Status = "200", ...headers } = Object.fromEntries(lines.map((line) => line.split(": ")));
    response.writeHead(Number.parseInt(Status, 10), headers).end(answer.subarray(end + 4));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

/** Has `unzip` unpack a response or a stream, and gives the folder. */
export async function unzipped(zip) {
  const root = scratchFolder();
  const bytes = zip instanceof Response ? Buffer.from(await zip.arrayBuffer()) : Buffer.concat(await zip.toArray());
  writeFileSync(path.join(root, "all.zip"), bytes);
  execaSync("unzip", ["-q", "all.zip", "-d", "files"], { cwd: root, env: { LC_ALL: "C.UTF-8" } });
  return path.join(root, "files");
}

/** The files and links under a folder. */
export const namesUnder = (folder) =>
  execaSync("find", [".", "!", "-type", "d", "-printf", "%P\\n"], { cwd: folder, lines: true }).stdout.sort();
