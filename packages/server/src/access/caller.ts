import { createHash, timingSafeEqual } from "node:crypto";
import { verify } from "hono/jwt";
import { z } from "zod";
import { describeIssues } from "../errors/issues.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Settings } from "../options.ts";

/** The owner of the operator's threads. A visitor's is `visitor:` and the token's subject. */
export const OPERATOR = "operator";

/** A visitor whose `sub` happens to be `operator` keeps the prefix. */
export const userIdOf = (owner: string) => owner.replace(/^visitor:(?!operator$)/, "");
export const ownerOf = (userId: string) => (/^(visitor:)?operator$/.test(userId) ? userId : `visitor:${userId}`);

/** A token cannot be withdrawn, so it must not live long. */
const MAX_LIFETIME_S = 24 * 60 * 60;
/** For the clock of the site that signs. */
const LEEWAY_S = 60;

export interface Caller {
  owner: string;
  /** The agents that a visitor's token names. The operator has all. */
  agents?: string[];
  /** All that a visitor's token says. */
  claims?: Record<string, unknown>;
}

const claimsSchema = z.object({
  sub: z.string().regex(/^[^\p{Cc}\p{Surrogate}]{1,256}$/u, "expected 1 to 256 printable characters"),
  exp: z
    .number()
    .refine((exp) => exp <= Date.now() / 1000 + MAX_LIFETIME_S + LEEWAY_S, "expected at most 24 hours from now"),
  nbf: z
    .number()
    .refine((nbf) => nbf <= Date.now() / 1000 + LEEWAY_S, "is still to come")
    .optional(),
  agents: z.array(z.string()),
});

/** Tells who sent an `Authorization` header. With neither secret set, everyone is the operator. */
export async function identify({ token, jwtSecret }: Settings, header: string | undefined): Promise<Caller> {
  if (!token && !jwtSecret) return { owner: OPERATOR };
  const bearer = /^Bearer +(\S+)$/i.exec(header ?? "")?.[1];
  if (!bearer) throw new Refusal("unauthorized", "Send a token, as the header Authorization: Bearer <token>.");
  if (token && timingSafeEqual(sha256(bearer), sha256(token))) return { owner: OPERATOR };

  // The library's errors quote the token.
  const options = { alg: "HS256", exp: false, nbf: false, iat: false } as const;
  const payload = jwtSecret && (await verify(bearer, jwtSecret, options).catch(() => undefined));
  if (!payload) throw new Refusal("unauthorized", "The token is not valid.");
  const claims = claimsSchema.safeParse(payload);
  if (!claims.success)
    throw new Refusal("unauthorized", `The token's claims are wrong. ${describeIssues(claims.error)}`);
  if (claims.data.exp <= Date.now() / 1000) throw new Refusal("unauthorized", "The token has expired. Get a new one.");
  return { owner: `visitor:${claims.data.sub}`, agents: claims.data.agents, claims: payload };
}

const sha256 = (text: string) => createHash("sha256").update(text).digest();
