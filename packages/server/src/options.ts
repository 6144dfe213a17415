import type { IncomingMessage } from "node:http";
import type { AbstractAgent } from "@ag-ui/client";
import { aFunction, expandHome, type TurnNews } from "@codex-ag-ui/core";
import { z } from "zod";
import type { Logger } from "./observe/log.ts";

const positive = z.number().int().positive();
const count = (fallback: number) => positive.default(fallback);
const names = z.array(z.string().min(1)).min(1, "expected at least one name");

/** Counted on each node. Those for each user hold for visitors, not for the operator. */
const limitsSchema = z.strictObject({
  bodyBytes: count(32 * 1024 * 1024),
  jsonDepth: count(100),
  jsonValues: count(1_000_000),

  messagesPerRun: count(25_000),
  userTextBytes: count(10 * 1024 * 1024),
  uploadBytes: count(256 * 1024 * 1024),

  fileBytes: count(256 * 1024 * 1024),
  liveRuns: count(500),
  liveRunsPerUser: count(4),
  parkedTurns: count(500),
  parkedTurnsPerUser: count(20),
  services: count(50),
  servicesPerUser: count(3),
  streamsPerUser: count(20),
  requestsPerMinutePerUser: count(300),
  /** Of each request of a visitor: what is said in it, and what the page adds. The second defaults to the first. */
  messageCharacters: positive.optional(),
  contextCharacters: positive.optional(),
  /** Counted in the store, and so across nodes. */
  tokensPerDay: positive.optional(),
  tokensPerDayPerUser: positive.optional(),
  storageBytesPerUser: positive.optional(),
});

export type Limits = z.output<typeof limitsSchema>;

export const agentId = z.string().regex(/^\w[\w.-]{0,63}$/, "expected an id of letters, digits, dots and dashes");

/** What the server knows about an agent, beside the agent itself. */
export const listingSchema = z.object({
  displayName: z.string().trim().min(1).optional(),
  description: z.string().optional(),
  suggestions: z.array(z.string()).optional(),
  visitors: z.boolean().optional(),
  showVisitors: z
    .strictObject({
      reasoning: z.boolean().optional(),
      toolDetails: z.boolean().optional(),
      apps: z.boolean().optional(),
    })
    .optional(),
  models: names.optional(),
  efforts: names.optional(),
  serviceTiers: names.optional(),
  fallback: z.array(agentId).optional(),
  delegates: z.array(agentId).optional(),
});

export interface AgentEntry {
  agent: AbstractAgent;
  /** What the chat and the embed call it. */
  displayName?: string;
  description?: string;
  /** Prompts to offer on an empty thread. */
  suggestions?: string[];
  /** Whether visitors can reach it. Default: only if it is a coding agent with `workspace: false`. */
  visitors?: boolean;
  /**
   * `false` keeps this out of visitors' threads. `toolDetails` are the arguments and results of the agent's own tools.
   * `apps` are its MCP Apps, which by default follow `toolDetails`.
   */
  showVisitors?: { reasoning?: boolean; toolDetails?: boolean; apps?: boolean };
  /** The only models that a request may choose. */
  models?: string[];
  /** The only efforts that a request may choose. */
  efforts?: string[];
  /** The only service tiers that a request may choose. Default: any for the operator, and none for a visitor. */
  serviceTiers?: string[];
  /** The ids of the agents that finish its turn, in this order, when it is out of quota, down or not logged in. */
  fallback?: string[];
  /** The ids of the agents that it may hand tasks to. */
  delegates?: string[];
}

export interface Webhook {
  url: string;
  /** The key of its signatures: `whsec_`, and then at least 16 random bytes in base64. */
  secret: string;
}

/** Who a request is from, as `authenticate` tells it. */
export interface Visitor {
  /** Threads, folders, budgets and limits belong to it. Up to 256 characters. */
  id: string | number;
  /** JSON, which callbacks get as `user.claims`. */
  claims?: Record<string, unknown>;
  /** The ids of the agents that they may use. Default: all that are open to visitors. */
  agents?: string[];
}

type Nobody = undefined | null | false | "";

/** All options but the agents. */
export interface SiteOptions {
  /** What `POST /agent` runs. Of several, the first that does not lack a login. Default: the first agent. */
  defaultAgent?: string | string[];
  /** The folder of the SQLite store and of the workspaces. Default: `codex-ag-ui` in the user's data folder. */
  dataDir?: string;
  /** A `postgres://` URL, in place of SQLite. All servers on one database act as one. */
  databaseUrl?: string;
  /** The operator's bearer token. */
  token?: string;
  /** The HS256 key of visitors' tokens. */
  jwtSecret?: string;
  /**
   * Tells who a request is from, if neither of those two has. The request has no body. It is asked again every few
   * seconds while a stream is open. Under Node, `incoming` has what the host's middleware has added.
   *
   * @example
   * await createApp({
   *   ...options,
   *   async authenticate(request) {
   *     const session = await sessions.read(request.headers.get("cookie"));
   *     return session && { id: session.userId, claims: { team: session.team } };
   *   },
   * });
   */
  authenticate?(
    request: Request,
    node: { incoming?: IncomingMessage },
  ): Visitor | Nobody | PromiseLike<Visitor | Nobody>;
  /** Origins whose pages may call the API. */
  allowOrigins?: string[];
  /** Host names to accept, besides loopback's, where nobody is asked who they are. */
  allowHosts?: string[];
  /**
   * The names under which previews are served, such as `*.preview.example`. They must lead to this server.
   * A protocol or a port may be added. Default: `*.localhost`, for callers on loopback.
   */
  previewHost?: string;
  limits?: Partial<Limits>;
  /** Deletes every thread that has had no run for this long. Default: threads are kept. */
  retentionDays?: number;
  /** Default: JSON lines on stderr. */
  logger?: Logger;
  /** Called once it is stored that a turn has ended or waits for its user. It is not awaited, and a throw is only logged. */
  onTurn?(news: TurnNews): unknown;
  /** Each is sent what `onTurn` gets, with the final answer: signed, and at least once. */
  webhooks?: Webhook[];
}

const origin = z
  .string()
  .transform((value) => value.replace(/\/$/, ""))
  .refine(
    (value) => value === "*" || /^[a-z][a-z\d+.-]*:\/\/[^\s/*?#@A-Z]+$/.test(value),
    "expected an origin such as https://example.com, or *",
  );

const webhook = z.strictObject({
  url: z
    .url({ protocol: /^https?$/, error: "expected an http or https URL" })
    .refine((url) => !/^https?:\/\/[^/?#]*@/i.test(url), "expected no user name or password in it"),
  secret: z
    .string()
    .regex(/^whsec_[A-Za-z\d+/]{22,}={0,2}$/, 'expected "whsec_" and a key in base64, as from openssl rand -base64 32'),
});

/** Its protocol, domain and port. */
export const PREVIEW_HOST = /^(?:(https?):\/\/)?\*\.((?:[a-z\d-]+\.)*[a-z][a-z\d-]*)(?::([1-5]?\d{1,4}|6[0-5]\d{3}))?$/;

const previewHost = z.string().regex(PREVIEW_HOST, "expected a pattern in lower case, such as *.preview.example");

/** The keys of `createApp` and of a config file, but for `agents`. */
export const siteSchema = z.strictObject({
  allowOrigins: z.array(origin).default([]),
  allowHosts: z.array(z.string().min(1)).default([]),
  previewHost: previewHost.optional(),
  limits: limitsSchema.prefault({}),
  retentionDays: z.number().positive().max(100_000).optional(),
  webhooks: z
    .array(webhook)
    .max(20)
    .refine((all) => new Set(all.map(({ url }) => url)).size === all.length, "expected each URL only once")
    .default([]),
  defaultAgent: z.union([z.string(), z.array(z.string())]).optional(),
  dataDir: z.string().min(1).transform(expandHome).optional(),
  databaseUrl: z.string().min(1).optional(),
  token: z
    .string()
    .regex(/^[!-~]+$/, "expected printable ASCII with no spaces")
    .optional(),
  jwtSecret: z.string().min(32, "expected at least 32 characters").optional(),
  logger: z.custom<Logger>().optional(),
  onTurn: aFunction<SiteOptions["onTurn"]>().optional(),
  authenticate: aFunction<SiteOptions["authenticate"]>().optional(),
});

export type Settings = z.output<typeof siteSchema> & { agents: Record<string, AgentEntry> };

/** If not, whoever can connect is the operator. */
export const asksWho = ({
  token,
  jwtSecret,
  authenticate,
}: Pick<SiteOptions, "token" | "jwtSecret" | "authenticate">): boolean => Boolean(token || jwtSecret || authenticate);
