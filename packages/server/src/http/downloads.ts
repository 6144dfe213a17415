import { imageTypeOf } from "@codex-ag-ui/core";
import type { Context } from "hono";
import { getMimeType } from "hono/utils/mime";
import { OPERATOR } from "../access/caller.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Limits } from "../options.ts";
import { breakOff } from "./break-off.ts";

/** A browser runs, styles or renders these. */
const ACTIVE = /html|xml|script|css|wasm/;

/** A download whose client takes nothing for this long is cut. */
const STALLED_MS = 60_000;

export interface Pieces {
  /** Empty at the end. If it rejects, the client sees the download break off. */
  next(): Promise<Buffer>;
  /** The rest is not wanted. */
  cancel?(): void;
}

/** The downloads of more than one piece. Each holds a piece in memory. */
export class Downloads {
  readonly #limits: Limits;
  readonly #underWay = new Set<{ owner: string }>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  stream(c: Context, owner: string, pieces: Pieces): ReadableStream {
    const { streamsPerUser } = this.#limits;
    if (owner !== OPERATOR && [...this.#underWay].filter((one) => one.owner === owner).length >= streamsPerUser) {
      pieces.cancel?.();
      throw new Refusal("too_many_streams", `You have ${streamsPerUser} downloads under way. Wait for one.`);
    }
    const download = { owner };
    this.#underWay.add(download);
    let stalled: NodeJS.Timeout;
    const end = () => {
      clearTimeout(stalled);
      this.#underWay.delete(download);
    };
    const cancel = () => {
      end();
      pieces.cancel?.();
    };
    return new ReadableStream(
      {
        start(controller) {
          stalled = setTimeout(() => {
            cancel();
            breakOff(c, controller, "The download has stalled.");
          }, STALLED_MS).unref();
        },
        async pull(controller) {
          stalled.refresh();
          const piece = await pieces.next().catch(() => undefined);
          if (piece?.length) return controller.enqueue(piece);
          end();
          if (piece) controller.close();
          else breakOff(c, controller, "The rest could not be read.");
        },
        cancel,
      },
      { highWaterMark: 0 },
    );
  }
}

/** Each of the type, the disposition and the policy would by itself keep an agent's page from running on this origin. */
export function headersFor(path: string, start?: Buffer): Record<string, string> {
  const name = path.split(/[/\\]/).at(-1) ?? "";
  const named = getMimeType(name) ?? "application/octet-stream";
  const encoded = encodeURIComponent(name).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return {
    "content-type": (start && imageTypeOf(start)) ?? (ACTIVE.test(named) ? "text/plain; charset=utf-8" : named),
    "content-disposition": `attachment; filename="${name.replace(/[^\w .+-]/g, "_")}"; filename*=UTF-8''${encoded}`,
    "content-security-policy": "sandbox; default-src 'none'",
    // Or else, where no token is asked for, any site could load it as an image.
    "cross-origin-resource-policy": "same-origin",
  };
}
