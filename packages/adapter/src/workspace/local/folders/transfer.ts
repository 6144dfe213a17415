// A copy between two machines: a folder as a sequence of plain pieces, parents first.
import { appendFileSync, closeSync, fstatSync, mkdirSync, openSync, readSync, symlinkSync } from "node:fs";
import { z } from "zod";
import { openPlain, reach, unlessGone } from "../disk.ts";
import { walk } from "../walk.ts";
import { type Copying, counterFor, targetInCopy } from "./copy.ts";

const PIECE_BYTES = 256 * 1024;

const name = z.string().refine((path) => path.split("/").every((part) => !["", ".", ".."].includes(part)));

/** Paths are as `disk.ts` spells them. A file that does not fit in one piece goes on in `more`. */
const piece = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("folder"), path: name }),
  z.object({ kind: z.literal("link"), path: name, target: z.string() }),
  z.object({ kind: z.literal("file"), path: name, mode: z.int(), size: z.int().min(0), base64: z.string() }),
  z.object({ kind: z.literal("more"), base64: z.string() }),
]);

type Piece = z.infer<typeof piece>;

/** What `copyTree` would copy of a folder. */
export async function* packTree(from: string, copying: Copying): AsyncGenerator<Piece> {
  const count = counterFor(from, copying);
  for await (const level of walk(from, copying.choose)) {
    for (const { path, entry } of level) {
      if (entry.isFile()) yield* packFile(from, path, count);
      else count(0);
      if (entry.isDirectory()) yield { kind: "folder", path };
      const target =
        entry.isSymbolicLink() && (await targetInCopy(from, path, copying.keepsLinksOut).catch(unlessGone));
      if (target) yield { kind: "link", path, target };
    }
  }
}

function* packFile(from: string, path: string, count: (size: number) => void): Generator<Piece> {
  let file: number;
  try {
    file = reach(from, path, openPlain);
  } catch (error) {
    return unlessGone(error);
  }
  try {
    const stats = fstatSync(file);
    if (!stats.isFile()) return;
    const { size, mode } = stats;
    count(size);
    const pieceAt = (offset: number) => {
      const bytes = Buffer.allocUnsafe(Math.min(PIECE_BYTES, size - offset));
      return bytes.toString("base64", 0, readSync(file, bytes, 0, bytes.length, offset));
    };
    yield { kind: "file", path, mode, size, base64: pieceAt(0) };
    for (let offset = PIECE_BYTES; offset < size; offset += PIECE_BYTES)
      yield { kind: "more", base64: pieceAt(offset) };
  } finally {
    closeSync(file);
  }
}

/**
 * Fills an empty folder, and gives the paths in it. The pieces may come from another executor, so none can write
 * outside the folder, also by a link.
 */
export async function unpackTree(
  pieces: AsyncIterable<unknown>,
  to: string,
  watching: Pick<Copying, "signal" | "onProgress">,
): Promise<string[]> {
  const count = counterFor("The original", watching);
  const paths: string[] = [];
  let open: { file: number; left: number } | undefined;
  const write = (base64: string) => {
    const bytes = Buffer.from(base64, "base64");
    if (!open || bytes.length > open.left) throw new Error("A file is longer than it was said to be.");
    open.left -= bytes.length;
    appendFileSync(open.file, bytes);
  };
  mkdirSync(to, { recursive: true });
  try {
    for await (const given of pieces) {
      const next = piece.parse(given);
      if (next.kind === "more") {
        write(next.base64);
        continue;
      }
      if (open) closeSync(open.file);
      open = undefined;
      count(next.kind === "file" ? next.size : 0);
      paths.push(next.path);
      reach(to, next.path, (address) => {
        if (next.kind === "folder") mkdirSync(address);
        else if (next.kind === "link") symlinkSync(Buffer.from(next.target, "latin1"), address);
        else open = { file: openSync(address, "wx", next.mode & 0o777), left: next.size };
      });
      if (next.kind === "file") write(next.base64);
    }
  } finally {
    if (open) closeSync(open.file);
  }
  return paths;
}
