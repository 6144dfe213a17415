// Attached files lie in `.attachments/<thread>/<file>/<name>` in the workspace.
import { createHash, randomUUID } from "node:crypto";
import { lstatSync, readdirSync, rmdirSync, unlinkSync, writeFileSync } from "node:fs";
import { rename, writeFile } from "node:fs/promises";
import path from "node:path";
import { setImmediate as breathe } from "node:timers/promises";
import { readLink, type ThreadLink, whenUnlocked } from "@codex-ag-ui/core";
import { ATTACHMENTS } from "../access.ts";
import { inFolder, removeWithin } from "./within.ts";

const IGNORE = ".gitignore";
/** Git ignores all, and Gemini CLI, which reads no ignored file, nothing: only it trims the blank before `!*`. */
const PATTERNS = "*\n !*\n";
/** In characters of base64. */
const SLICE = 1024 * 1024;
const MAX_NAME_BYTES = 200;

interface Attachment {
  /** From the workspace, with slashes. */
  path: string;
  bytes: number;
  chunks: Buffer[];
}

/**
 * Decodes a file, unless it is not base64. The same file of the same message always gets the same path, so that
 * a thread which is seeded again finds it there.
 */
export async function attachmentOf(folder: string, messageId: string, name: string, base64: string) {
  const hash = createHash("sha256").update(messageId);
  const chunks: Buffer[] = [];
  let rest = "";
  for (let at = 0; at < base64.length; at += SLICE) {
    const text = rest + base64.slice(at, at + SLICE).replace(/\s/g, "");
    if (/[^A-Za-z0-9+/=]/.test(text)) return undefined;
    const end = at + SLICE < base64.length ? text.length - (text.length % 4) : text.length;
    const chunk = Buffer.from(text.slice(0, end), "base64");
    rest = text.slice(end);
    hash.update(chunk);
    chunks.push(chunk);
    await breathe();
  }
  const names = [folder, hash.digest("hex").slice(0, 8), safeName(name)];
  const bytes = chunks.reduce((sum, { length }) => sum + length, 0);
  return { path: names.join("/"), bytes, chunks } satisfies Attachment;
}

/** Writes an attachment, unless it is there already. The agent may have edited it. */
export async function save(workspace: string, attachment: Attachment): Promise<void> {
  const write = async (folder: string) => {
    const target = path.join(folder, path.basename(attachment.path));
    const draft = randomUUID();
    if (lstatSync(target, { throwIfNoEntry: false })?.isFile()) return;
    try {
      await writeFile(path.join(folder, draft), attachment.chunks, { flag: "wx" });
      await whenUnlocked(() => rename(path.join(folder, draft), target));
    } finally {
      await removeWithin(folder, draft);
    }
  };
  const [, ...names] = attachment.path.split("/").slice(0, -1);
  const inCommon = (common: string) => {
    hideFromGit(common);
    return inFolder(common, names, write, { create: true });
  };
  await inFolder(workspace, [ATTACHMENTS], inCommon, { create: true });
}

/** Deletes the attachments of a thread that is gone for good, by its last link. */
export async function removeAttachments(link: ThreadLink | null | undefined): Promise<void> {
  const { attached = [], standIn } = readLink(link);
  await removeAttachmentFolders(attached);
  if (standIn) await removeAttachments(standIn.link);
}

export async function removeAttachmentFolders(folders: string[]): Promise<void> {
  for (const folder of folders) await removeFrom(path.join(folder, "../.."), path.basename(folder));
}

/** Deletes a thread's folder in `.attachments`, and `.attachments` itself if that was the last. */
async function removeFrom(workspace: string, thread: string): Promise<void> {
  if (!lstatSync(path.join(workspace, ATTACHMENTS), { throwIfNoEntry: false })?.isDirectory()) return;
  await inFolder(workspace, [ATTACHMENTS], async (common) => {
    await removeWithin(common, thread);
    if (readdirSync(common).join() !== IGNORE) return;
    await whenUnlocked(() => unlinkSync(path.join(common, IGNORE)));
    // Another thread may be saving a file there by now.
    await whenUnlocked(() => rmdirSync(path.join(workspace, ATTACHMENTS))).catch(() => {});
  });
}

function hideFromGit(folder: string): void {
  const file = path.join(folder, IGNORE);
  if (!lstatSync(file, { throwIfNoEntry: false })) writeFileSync(file, PATTERNS, { flag: "wx" });
}

/** One name that every system takes, and that means nothing to a shell inside quotes. Its end says what it is, and is kept. */
function safeName(given: string): string {
  const last = given.slice(-MAX_NAME_BYTES).split(/[/\\]/).at(-1) ?? "";
  const characters = [...last.replace(/[^\p{L}\p{M}\p{N} ._,+=@()-]/gu, "_").replace(/^ +|[ .]+$/g, "")];
  while (Buffer.byteLength(characters.join("")) > MAX_NAME_BYTES) characters.shift();
  return characters.join("").replace(/^(?=$|\.git$|(con|prn|aux|nul|com\d|lpt\d)(\.|$))/i, "file");
}
