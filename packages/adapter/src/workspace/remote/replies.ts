// All that an executor may say. Whatever else a message holds is dropped. A path in it is one of that machine's, and is only ever sent back there.
import { BridgeError, MAX_IMAGE_BYTES } from "@codex-ag-ui/core";
import { z } from "zod";

const count = z.int().min(0);
const sentence = z.string().transform((text) => text.slice(0, 8000));
const path = z.string().max(4096);
const paths = z.array(path).max(250_000);
const absolute = path.regex(/^\/[^\0]*$/);

/** Any other could pass for a failure of the model or of the server, and call a fallback. */
const code = z
  .enum([
    "binary_not_found",
    "cannot_undo",
    "conflict",
    "input_too_large",
    "invalid_config",
    "invalid_input",
    "no_checkpoint",
    "service_failed",
    "thread_busy",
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
  copy: z.object({ origin: absolute, root: absolute, forOperator: z.boolean() }).optional(),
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
    z.object({ wants: z.literal("original") }),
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
