import { randomBytes } from "node:crypto";

/** The start of the ids of one live turn. Each goes on with a dash and a number. */
export const newIdScope = (): string => randomBytes(8).toString("hex");

/** Whether an agent of ours made this call, and not a client, a middleware or another agent. */
export const isOwnCall = (id: string): boolean => /^[0-9a-f]{16}-\d+$/.test(id);
