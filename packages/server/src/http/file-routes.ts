import { imageTypeOf } from "@codex-ag-ui/core";
import { getMimeType } from "hono/utils/mime";
import { z } from "zod";
import { OPERATOR } from "../access/caller.ts";
import { Refusal } from "../errors/refusal.ts";
import type { FilePiece } from "../runs/files.ts";
import { addressOf, threadOf } from "./named-thread.ts";
import { type Route, route } from "./route.ts";
import type { Services } from "./services.ts";

/** A browser runs, styles or renders these. */
const ACTIVE = /html|xml|script|css|wasm/;

/** A download whose client takes nothing for this long is cut. */
const STALLED_MS = 60_000;

export function fileRoutes({ db, roster, runs, limits }: Services): Route[] {
  /** Those of more than one piece. Each holds a piece in memory. */
  const downloads = new Set<{ owner: string }>();

  function streamOf(owner: string, first: FilePiece, next: (offset: number) => Promise<FilePiece>): ReadableStream {
    if (owner !== OPERATOR && [...downloads].filter((one) => one.owner === owner).length >= limits.streamsPerUser)
      throw new Refusal("too_many_streams", `You have ${limits.streamsPerUser} downloads under way. Wait for one.`);
    const download = { owner };
    let stalled: NodeJS.Timeout;
    let offset = 0;
    const end = () => {
      clearTimeout(stalled);
      downloads.delete(download);
    };
    return new ReadableStream(
      {
        start(controller) {
          downloads.add(download);
          stalled = setTimeout(() => controller.error(end()), STALLED_MS).unref();
        },
        async pull(controller) {
          stalled.refresh();
          const piece = offset === 0 ? first : await next(offset).catch(() => undefined);
          // The client sees it end short of its length.
          if (piece?.version !== first.version || piece.base64 === "") return controller.error(end());
          const bytes = Buffer.from(piece.base64, "base64");
          offset += bytes.length;
          controller.enqueue(bytes);
          if (offset < first.size) return;
          end();
          controller.close();
        },
        cancel: end,
      },
      { highWaterMark: 0 },
    );
  }

  return [
    route({
      method: "get",
      path: "/threads/:threadId/files/:path{.+}",
      operationId: "readFile",
      summary: "Download a file from the thread's folder",
      returns: z.file(),
      async handle({ c, caller }) {
        roster.get((await threadOf(db, c, caller)).agent_id, caller);
        const path = c.req.param("path") ?? "";
        const pieceAt = (offset: number) => runs.execute({ type: "file", ...addressOf(c, caller), path, offset });
        const first = await pieceAt(0);
        const start = Buffer.from(first.base64, "base64");
        const headers = headersFor(path, start, first.size);
        if (c.req.method === "HEAD") return c.body(null, 200, headers);
        return c.body(start.length === first.size ? start : streamOf(caller.owner, first, pieceAt), 200, headers);
      },
    }),
  ];
}

/** Each of the type, the disposition and the policy would by itself keep an agent's page from running on this origin. */
function headersFor(path: string, start: Buffer, size: number): Record<string, string> {
  const name = path.split(/[/\\]/).at(-1) ?? "";
  const named = getMimeType(name) ?? "application/octet-stream";
  const encoded = encodeURIComponent(name).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return {
    "content-type": imageTypeOf(start) ?? (ACTIVE.test(named) ? "text/plain; charset=utf-8" : named),
    "content-length": String(size),
    "content-disposition": `attachment; filename="${name.replace(/[^\w .+-]/g, "_")}"; filename*=UTF-8''${encoded}`,
    "content-security-policy": "sandbox; default-src 'none'",
    // Or else, where no token is asked for, any site could load it as an image.
    "cross-origin-resource-policy": "same-origin",
  };
}
