import { createHash } from "node:crypto";

/** A short fingerprint of a JSON value, for telling whether it has changed. */
export const digest = (value: unknown): string =>
  createHash("sha256")
    .update(JSON.stringify(value) ?? "")
    .digest("base64url")
    .slice(0, 22);
