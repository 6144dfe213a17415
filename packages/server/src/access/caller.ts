import { createHash, timingSafeEqual } from "node:crypto";
import type { Context } from "hono";
import { verify } from "hono/jwt";
import { z } from "zod";
import { describeIssues } from "../errors/issues.ts";
import { Refusal } from "../errors/refusal.ts";
import { asksWho, type Settings } from "../options.ts";
import { type Caller, type Sessions, visitorId } from "./sessions.ts";

export type { Caller };

/** The owner of the operator's threads. A visitor's is `visitor:` and their id. */
export const OPERATOR = "operator";

/** A visitor whose id happens to be `operator` keeps the prefix, and so does one who could then be taken for them. */
export const userIdOf = (owner: string) => owner.replace(/^visitor:(?!(visitor:)*operator$)/, "");
export const ownerOf = (userId: string) => (/^(visitor:)*operator$/.test(userId) ? userId : `visitor:${userId}`);

/** A token cannot be withdrawn, so it must not live long. */
const MAX_LIFETIME_S = 24 * 60 * 60;
/** For the clock of the site that signs. */
const LEEWAY_S = 60;

const claimsSchema = z.object({
  sub: visitorId,
  exp: z
    .number()
    .refine((exp) => exp <= Date.now() / 1000 + MAX_LIFETIME_S + LEEWAY_S, "expected at most 24 hours from now"),
  nbf: z
    .number()
    .refine((nbf) => nbf <= Date.now() / 1000 + LEEWAY_S, "is still to come")
    .optional(),
  agents: z.array(z.string()),
});

/** Tells who a request is from: by the operator's token, the JWT secret or `authenticate`. With none set, everyone is the operator. */
export async function identify(c: Context, settings: Settings, sessions: Sessions): Promise<Caller> {
  if (!asksWho(settings)) return { owner: OPERATOR };
  const bearer = /^Bearer +(\S+)$/i.exec(c.req.header("authorization") ?? "")?.[1];
  const byToken = bearer === undefined ? undefined : await bearerOf(settings, bearer);
  if (byToken && !(byToken instanceof Refusal)) return byToken;
  const bySession = await sessions.callerOf(c);
  if (bySession) return requireExpected(bySession, c.req.header("x-expected-user"));
  const advice = settings.authenticate
    ? "Sign in first."
    : "Send a token, as the header Authorization: Bearer <token>.";
  throw byToken ?? new Refusal("unauthorized", advice);
}

/** A cookie can change under an open page, whose request must then not be made in the next person's name. */
function requireExpected(caller: Caller, expected: string | undefined): Caller {
  if (expected === undefined || expected === encodeURIComponent(userIdOf(caller.owner))) return caller;
  throw new Refusal("unauthorized", "Someone else is signed in than the header X-Expected-User says.");
}

async function bearerOf({ token, jwtSecret }: Settings, bearer: string): Promise<Caller | Refusal> {
  if (token && timingSafeEqual(sha256(bearer), sha256(token))) return { owner: OPERATOR };

  // The library's errors quote the token.
  const options = { alg: "HS256", exp: false, nbf: false, iat: false } as const;
  const payload = jwtSecret && (await verify(bearer, jwtSecret, options).catch(() => undefined));
  if (!payload) return new Refusal("unauthorized", "The token is not valid.");
  const claims = claimsSchema.safeParse(payload);
  if (!claims.success)
    return new Refusal("unauthorized", `The token's claims are wrong. ${describeIssues(claims.error)}`);
  if (claims.data.exp <= Date.now() / 1000) return new Refusal("unauthorized", "The token has expired. Get a new one.");
  const { sub, agents, exp } = claims.data;
  return { owner: `visitor:${sub}`, agents, claims: payload, expiresAt: exp * 1000 };
}

const sha256 = (text: string) => createHash("sha256").update(text).digest();
