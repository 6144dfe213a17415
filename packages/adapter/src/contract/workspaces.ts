import type { CallbackContext } from "@codex-ag-ui/core";
import { z } from "zod";
import { type Callback, isCallback } from "./callbacks.ts";
import type { ShapeOf } from "./options.ts";
import { either } from "./provisions.ts";

/** Gives each thread or each user a folder of their own, made from `cwd`. */
export interface OwnFolders {
  /** A function names one of the user's folders, which all threads that get this name share. With no name, the thread has its own. */
  per: "thread" | "user" | Callback<string | null | undefined>;
  /** A program and its arguments, run once in each new folder, with no shell and no sandbox. */
  setup?: string[];
  /** How many folders a user other than the operator may have. Default: 100. */
  maxPerUser?: number;
  /** What one user's folders and their checkpoints may take together. Default: 10 GB, and no limit for the operator. */
  maxBytes?: number;
}

export const ownFolders = z.strictObject({
  per: either(isCallback, z.custom<Extract<OwnFolders["per"], Callback>>(), z.enum(["thread", "user"])),
  setup: z
    .array(z.string(), 'expected a program and its arguments, such as ["npm", "ci"]')
    .refine(([program]) => Boolean(program), "expected a program first")
    .optional(),
  maxPerUser: z.int().positive().default(100),
  maxBytes: z.int().positive().optional(),
} satisfies ShapeOf<OwnFolders, object>);

/** The host's own folder for a thread. It is asked before each turn, and the folder must exist. */
export type FolderChooser = (context: CallbackContext & { threadId: string }) => string | PromiseLike<string>;
