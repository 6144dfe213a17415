import { aFunction, type CallbackContext } from "@codex-ag-ui/core";
import { z } from "zod";
import { type Callback, isCallback } from "./callbacks.ts";
import { type GitSource, gitSource } from "./git.ts";
import { milliseconds, type ShapeOf } from "./options.ts";
import { either, forUser } from "./provisions.ts";

/** Gives each thread or each user a folder of their own, made from `cwd`. */
export interface OwnFolders {
  /** A function names one of the user's folders, which all threads that get this name share. With no name, the thread has its own. */
  per: "thread" | "user" | Callback<string | null | undefined>;
  /**
   * Makes each folder a clone, in place of a copy of `cwd`, on a branch of its own that can be committed and pushed.
   *
   * @example
   * const urlFor = (token: string) => `https://x-access-token:${token}@github.com/acme/shop.git`;
   * new CodexAgent({ workspace: { per: "thread", git: async ({ user }) => ({ url: urlFor(await tokenOf(user)) }) } });
   */
  git?: GitSource | Callback<GitSource>;
  /** A program and its arguments, run once in each new folder, with no shell and no sandbox. */
  setup?: string[];
  /** Whether the next thread's folder is made, and its `setup` run, before that thread begins. Default: true. */
  ahead?: boolean;
  /** How many folders a user other than the operator may have. Default: 100. */
  maxPerUser?: number;
  /** What one user's folders and their checkpoints may take together. Default: 10 GB, and no limit for the operator. */
  maxBytes?: number;
  /**
   * Puts each folder on another machine, with the agent's commands. It is a command that leads to `codex-ag-ui executor`
   * there, or a function that gives one, or a pair of streams. Only Codex on `app-server` can work so.
   *
   * @example
   * new CodexAgent({ workspace: { per: "user", executor: ["ssh", "builder.example", "codex-ag-ui", "executor"] } });
   */
  executor?: string[] | ((context: ExecutorContext) => ExecutorGiven | PromiseLike<ExecutorGiven>);
  /** Deletes what is left of a workspace on an executor, such as its volume. It is called until it has succeeded. */
  onRemove?(context: ExecutorContext): unknown;
  /** How many executors run at once, on each node. Others wait in line. Default: 32. */
  maxExecutors?: number;
  /** An executor that has not been used for this long is ended, with the commands left running there. Default: 10 minutes. */
  executorIdleMs?: number;
  /** How long an executor may take to start, or be silent. Default: 15 seconds. */
  executorTimeoutMs?: number;
}

export interface ExecutorContext extends CallbackContext {
  /** The workspace's. It is safe as the name of a file, a volume or a pod. */
  id: string;
}

/** The standard output and input of `codex-ag-ui executor`, as Node's streams or the web's. */
export interface ExecutorPipe {
  readable: NodeJS.ReadableStream | ReadableStream;
  writable: NodeJS.WritableStream | WritableStream;
}

type ExecutorGiven = string[] | ExecutorPipe;

const command = (example: string) =>
  z
    .array(z.string(), `expected a program and its arguments, such as ${example}`)
    .refine(([program]) => Boolean(program), "expected a program first");

const executorCommand = command('["ssh", "host", "codex-ag-ui", "executor"]');

const isPipe = (value: unknown) => Boolean(Object(value).readable && Object(value).writable);

export const executorGiven = either(isPipe, z.custom<ExecutorPipe>(), executorCommand);

export const ownFolders = z.strictObject({
  per: either(isCallback, z.custom<Extract<OwnFolders["per"], Callback>>(), z.enum(["thread", "user"])),
  git: forUser(gitSource).optional(),
  setup: command('["npm", "ci"]').optional(),
  ahead: z.boolean().default(true),
  maxPerUser: z.int().positive().default(100),
  maxBytes: z.int().positive().optional(),
  executor: either(isCallback, z.custom<Exclude<OwnFolders["executor"], string[]>>(), executorCommand).optional(),
  onRemove: aFunction<OwnFolders["onRemove"]>().optional(),
  maxExecutors: z.int().min(2, "expected at least 2, which a fork needs").default(32),
  executorIdleMs: milliseconds.default(600_000),
  executorTimeoutMs: milliseconds.default(15_000),
} satisfies ShapeOf<OwnFolders, object>);

export type OwnFolderSettings = z.output<typeof ownFolders>;

export const hasExecutor = ({ workspace }: { workspace?: unknown }): boolean =>
  Object(workspace).executor !== undefined;

/** The host's own folder for a thread. It is asked before each turn, and the folder must exist. */
export type FolderChooser = (context: CallbackContext & { threadId: string }) => string | PromiseLike<string>;
