// All that an executor may say. Whatever else a message holds is dropped. A path in it is one of that machine's, and is only ever sent back there.
import { BridgeError, MAX_IMAGE_BYTES } from "@codex-ag-ui/core";
import { z } from "zod";
import { IS_HASH } from "../local/clone/packs.ts";

const count = z.int().min(0);
const sentence = z.string().transform((text) => text.slice(0, 8000));
const path = z.string().max(4096);
const paths = z.array(path).max(250_000);
const hash = z.string().regex(IS_HASH);
const ref = path.regex(/^refs\/[^\0]+$/);
const absolute = path.regex(/^\/[^\0]*$/);

/** Any other could pass for a failure of the model or of the server, and call a fallback. */
const code = z
  .enum([
    "binary_not_found",
    "cannot_commit",
    "cannot_undo",
    "conflict",
    "forbidden_path",
    "input_too_large",
    "invalid_config",
    "invalid_input",
    "no_checkpoint",
    "no_folder",
    "service_failed",
    "thread_busy",
    "too_large",
    "unsupported",
    "workspace_failed",
    "workspace_limit",
  ])
  .catch("workspace_failed");

const failure = z.object({ code, message: sentence });
const error = failure.extend({ paths: paths.optional(), lost: paths.optional() });

export const reply = z.union([
  z.strictObject({ result: z.unknown().optional(), note: z.undefined().optional(), error: z.undefined().optional() }),
  z.strictObject({ note: z.looseObject({}), error: z.undefined().optional() }),
  z.strictObject({ error }),
]);

export const errorFrom = ({ code, message, ...more }: z.infer<typeof error>): BridgeError =>
  Object.assign(new BridgeError(code, message), more);

const workspace = z.object({
  folder: absolute,
  branch: path.optional(),
  copy: z
    .object({ origin: absolute, root: absolute, forOperator: z.boolean(), repository: path.optional() })
    .optional(),
});

export type FarWorkspace = z.infer<typeof workspace>;

const progress = z.object({
  type: z.literal("workspace"),
  status: z.enum(["running", "completed", "failed", "cancelled"]),
  step: z.enum(["waiting", "copying", "setup"]),
  command: sentence.optional(),
  output: sentence.optional(),
});

/** What may come before a result, by the call. */
export const notes = {
  open: z.union([
    z.object({ progress }),
    z.object({ remember: z.object({ workspace: workspace.optional(), checkpoints: absolute.optional() }) }),
    z.object({ lost: z.literal(true) }),
    z.object({ wants: z.enum(["original", "history"]) }),
  ]),
  watch: z.object({ excess: failure }),
  runService: z.object({ output: z.string().transform((text) => text.slice(-65_536)) }),
};

export const results = {
  nothing: z.unknown().transform(() => {}),
  start: z.unknown(),
  locate: workspace.optional(),
  open: z.object({ workspace, reverted: z.object({ paths, told: z.literal(true).optional() }).optional() }),
  read: z
    .object({ size: count, version: path, bytes: z.string().transform((text) => Buffer.from(text, "base64")) })
    .optional(),
  list: z
    .object({
      entries: z.array(z.object({ name: path, kind: z.enum(["file", "folder", "link"]), size: count })).max(1000),
      nextCursor: path.nullable(),
    })
    .optional(),
  write: z.object({ done: z.object({ path, size: count }), bytes: count.optional() }),
  recordCommit: z.object({
    done: z.object({ isNew: z.boolean(), commit: hash.optional(), base: hash.optional() }),
    bytes: count.optional(),
  }),
  history: z.object({
    refs: z.record(ref, hash),
    head: ref.optional(),
    shallow: z
      .string()
      .regex(/^[\da-f\n]*$/)
      .optional(),
  }),
  search: z.array(path).max(1000),
  diff: z.object({
    changes: z.array(z.object({ path, kind: z.enum(["add", "update", "delete"]), diff: z.string().optional() })),
    leftOut: paths,
    turns: z.array(
      z.object({
        messageId: z.string(),
        files: count,
        leftOut: count.optional(),
        undone: z.boolean(),
        kept: count.optional(),
        canRedo: z.boolean(),
        cannotUndo: sentence.optional(),
      }),
    ),
  }),
  revert: z.object({ reverted: paths }),
  attach: z.union([z.object({ path, bytes: count }), sentence]),
  withImageData: z.object({
    data: z
      .string()
      .max(2 * MAX_IMAGE_BYTES)
      .optional(),
  }),
  finish: z.object({ cannotUndo: sentence.optional(), failure: failure.optional(), bytes: count.optional() }),
  pack: z.boolean(),
  runService: sentence,
  remove: z.object({ remains: z.array(sentence).max(100), failed: z.boolean() }),
};
