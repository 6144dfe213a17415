import { z } from "zod";

/** A number of tokens. One that makes no sense must not cost the message that it is in. */
export const count = z.int().nonnegative().catch(0);

/** A field that is not worth losing its line over. */
export const lenient = <Schema extends z.ZodType>(schema: Schema) => schema.optional().catch(undefined);
