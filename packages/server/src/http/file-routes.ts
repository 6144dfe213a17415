import { type Committed, commitRequest, filePath, type TreePage, treeQuery, type WrittenFile } from "@codex-ag-ui/core";
import type { Context } from "hono";
import { z } from "zod";
import type { Caller } from "../access/caller.ts";
import type { FilePiece } from "../runs/files.ts";
import { BYTES, parseRequest } from "./body.ts";
import type { RouteDeps } from "./deps.ts";
import { Downloads, headersFor, type Pieces } from "./downloads.ts";
import { addressOf, threadOf } from "./named-thread.ts";
import { type Route, route } from "./route.ts";

const FILE = "/threads/:threadId/files/:path{.+}";

const treePage = z.object({
  entries: z.array(z.object({ name: z.string(), kind: z.enum(["file", "folder", "link"]), size: z.number() })),
  nextCursor: z.string().nullable(),
}) satisfies z.ZodType<TreePage>;

export function fileRoutes({ db, roster, runs, limits }: RouteDeps): Route[] {
  const downloads = new Downloads(limits);

  async function permitted(c: Context, caller: Caller) {
    roster.get((await threadOf(db, c, caller)).agent_id, caller);
    return { ...addressOf(c, caller), claims: caller.claims };
  }

  return [
    route({
      method: "get",
      path: FILE,
      operationId: "readFile",
      summary: "Download a file from the thread's folder",
      returns: z.file(),
      async handle({ c, caller }) {
        const { claims: _, ...address } = await permitted(c, caller);
        const path = c.req.param("path") ?? "";
        const pieceAt = (offset: number) => runs.execute({ type: "file", ...address, path, offset });
        const first = await pieceAt(0);
        const start = Buffer.from(first.base64, "base64");
        const headers = { ...headersFor(path, start), "content-length": String(first.size) };
        if (c.req.method === "HEAD") return c.body(null, 200, headers);
        if (start.length === first.size) return c.body(start, 200, headers);
        return c.body(downloads.stream(c, caller.owner, piecesOf(first, pieceAt)), 200, headers);
      },
    }),
    route({
      method: "put",
      path: FILE,
      operationId: "writeFile",
      summary: "Write a file in the thread's folder, as the user's own change",
      body: BYTES,
      returns: z.object({ path: z.string(), size: z.number() }) satisfies z.ZodType<WrittenFile>,
      async handle({ c, caller, body }) {
        const file = { path: parseRequest(filePath, c.req.param("path"), "path"), base64: body.toString("base64") };
        return c.json(await runs.execute({ type: "write", ...(await permitted(c, caller)), ...file }));
      },
    }),
    route({
      method: "get",
      path: "/threads/:threadId/tree",
      operationId: "listFiles",
      summary: "List the thread's folder, or with ?path= one in it",
      query: treeQuery,
      returns: treePage,
      handle: async ({ c, caller, query }) =>
        c.json(await runs.execute({ type: "tree", ...(await permitted(c, caller)), query })),
    }),
    route({
      method: "get",
      path: "/threads/:threadId/archive",
      operationId: "readArchive",
      summary: "Download the thread's folder as a zip",
      query: z.object({ ignored: z.stringbool().optional() }),
      returns: z.file(),
      async handle({ c, caller, query }) {
        const { id } = await runs.execute({ type: "archive", ...(await permitted(c, caller)), query });
        const piece = { type: "archivePiece", ...addressOf(c, caller), id } as const;
        const next = async () => Buffer.from((await runs.execute(piece)).base64, "base64");
        const cancel = () => runs.execute({ ...piece, cancel: true }).catch(() => {});
        const headers = headersFor("files.zip");
        if (c.req.method !== "HEAD") return c.body(downloads.stream(c, caller.owner, { next, cancel }), 200, headers);
        await cancel();
        return c.body(null, 200, headers);
      },
    }),
    route({
      method: "post",
      path: "/threads/:threadId/commit",
      operationId: "commit",
      summary: "Commit the thread's files as the user, and push its branch if that is asked for",
      body: commitRequest,
      returns: z.object({ commit: z.string(), branch: z.string() }) satisfies z.ZodType<Committed>,
      async handle({ c, caller, body }) {
        const { refused, ...kept } = await runs.execute({
          type: "commit",
          ...(await permitted(c, caller)),
          request: body,
        });
        return refused ? c.json({ error: { code: "push_refused", message: refused, ...kept } }, 409) : c.json(kept);
      },
    }),
  ];
}

function piecesOf(first: FilePiece, pieceAt: (offset: number) => Promise<FilePiece>): Pieces {
  let offset = 0;
  return {
    async next() {
      if (offset >= first.size) return Buffer.alloc(0);
      const { version, base64 } = offset === 0 ? first : await pieceAt(offset);
      if (version !== first.version || base64 === "") throw new Error("The file has changed.");
      const bytes = Buffer.from(base64, "base64");
      offset += bytes.length;
      return bytes;
    },
  };
}
