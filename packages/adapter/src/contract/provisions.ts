// What a host gives its agent for a turn: instructions and MCP servers, which may depend on who is asking.
import { BridgeError, secretsIn } from "@codex-ag-ui/core";
import { z } from "zod";
import { type Asking, askHost, type Callback, isCallback } from "./callbacks.ts";

/** A value, or a function that gives one for each turn. */
export type ForUser<Value> = Value | Callback<Value>;

/** A function gives nothing for a user who has no key. */
export type ApiKey = string | Callback<string | null | undefined>;

type Strings = Record<string, string>;

/** An MCP server: a program that speaks on its input and output, or an address that speaks Streamable HTTP. */
export type McpServer =
  { command: string; args?: string[]; env?: Strings } | { url: string; headers?: ForUser<Strings> };

export interface ProvisionOptions {
  /** Added to the program's own instructions, and to those that its user has set up. */
  instructions?: ForUser<string | undefined>;
  /** Takes the place of the program's own instructions, which describe a coding agent. */
  baseInstructions?: string;
  /** More MCP servers, by name. */
  mcpServers?: Record<string, McpServer>;
}

export type ProvidedServer = { command: string; args: string[]; env: Strings } | { url: string; headers: Strings };

/** Those options, for one user. */
export interface Provisions {
  instructions: string | undefined;
  baseInstructions: string | undefined;
  mcpServers: Record<string, ProvidedServer>;
}

/** Unlike a union, it names the fault in the one schema that the value was meant for. */
export const either = <Chosen extends z.ZodType, Other extends z.ZodType>(
  isChosen: (value: unknown) => boolean,
  chosen: Chosen,
  other: Other,
) =>
  z.custom<z.input<Chosen> | z.input<Other>>().transform((value, context) => {
    const parsed = (isChosen(value) ? chosen : other).safeParse(value);
    for (const { path, message } of parsed.error?.issues ?? []) context.addIssue({ code: "custom", path, message });
    return parsed.data as z.output<Chosen> | z.output<Other>;
  });

/** The schema of an option that is a value, or a callback that gives one. */
export const forUser = <Schema extends z.ZodType>(schema: Schema) =>
  either(isCallback, z.custom<Callback<z.input<Schema>>>(), schema);

/** A record's own error would not say what is wrong with a key. */
const named = <Schema extends z.ZodType>(name: RegExp, expected: string, value: Schema) =>
  z.record(z.string().regex(name), value, { error: ({ code }) => (code === "invalid_key" ? expected : undefined) });

const headers = named(
  /^[\w!#$%&'*+^`|~-]+$/,
  "expected the name of a header",
  z.string().regex(/^[\t -~]*$/, "expected printable ASCII, so encode other text"),
);

const mcpServer = either(
  (value) => Object.hasOwn(Object(value), "url"),
  z.strictObject({
    url: z.url({ protocol: /^https?$/ }).refine((url) => !/^[^/]*\/\/[^/?#]*@/.test(url), "put a password in headers"),
    headers: forUser(headers).default({}),
  }),
  z.strictObject({
    command: z.string("expected a command, or else a url").min(1),
    args: z.array(z.string()).default([]),
    env: z.record(z.string(), z.string()).default({}),
  }),
);

/** It goes in a header. The message must not quote it. */
export const keyText = z
  .string()
  .trim()
  .regex(/^[!-~]{0,8192}$/, "expected up to 8192 printable ASCII characters, with no space");

const instructionText = z.string().optional();

export const provisionOptions = {
  instructions: forUser(instructionText).optional(),
  baseInstructions: z.string().min(1).optional(),
  // A tool is called `mcp__<server>__<tool>`, and `agui` holds the frontend's.
  mcpServers: named(
    /^(?!agui$)(?=.{1,32}$)[a-zA-Z][a-zA-Z0-9]*([_-][a-zA-Z0-9]+)*$/,
    'expected up to 32 letters and digits, with single dashes or underscores between them, and not "agui"',
    mcpServer,
  ).default({}),
};

type ProvisionSettings = z.output<z.ZodObject<typeof provisionOptions>>;

export const dependsOnUser = ({ instructions, mcpServers }: ProvisionSettings): boolean =>
  isCallback(instructions) || Object.values(mcpServers).some((server) => "url" in server && isCallback(server.headers));

/** Calls the host's functions. With nobody to ask for, there must be none. */
export async function provisionsFor(settings: ProvisionSettings, asking: Asking | undefined): Promise<Provisions> {
  const servers = Object.entries(settings.mcpServers).map(async ([name, server]): Promise<[string, ProvidedServer]> => {
    if (!("url" in server)) return [name, server];
    return [
      name,
      { url: server.url, headers: await askHost(`mcpServers.${name}.headers`, server.headers, headers, asking) },
    ];
  });
  const [instructions, ...entries] = await Promise.all([
    askHost("instructions", settings.instructions, instructionText, asking),
    ...servers,
  ]);
  const { baseInstructions } = settings;
  return { instructions: instructions || undefined, baseInstructions, mcpServers: Object.fromEntries(entries) };
}

/** The values in these servers' settings that error text must not show. */
export function serverSecrets({ mcpServers }: ProvisionSettings): string[] {
  return Object.values(mcpServers).flatMap((server) => {
    if (!("url" in server)) return secretsIn(server.env);
    return isCallback(server.headers) ? [] : secretsIn({ ...server.headers, TOKEN: authorizationIn(server.headers) });
  });
}

const authorizationIn = (given: Strings) => new Headers(given).get("authorization")?.split(" ").at(-1);

export const serverFailure = (name: string, reason: string) =>
  new BridgeError("invalid_config", `options.mcpServers.${name}: ${reason}`);

/** Refuses each option that a backend cannot honour, with the reason. */
export function refuseOptions(
  options: object,
  reasons: Partial<Record<keyof ProvisionOptions | "apiKey", string>>,
): void {
  for (const [name, reason] of Object.entries(reasons)) {
    if (Object(options)[name] !== undefined) throw new BridgeError("invalid_config", `options.${name}: ${reason}`);
  }
}

/** For a program that fills in variables in a header, where the user "${NONE}bob" could pass for "bob". */
export function refuseVariables({ mcpServers }: Pick<Provisions, "mcpServers">, mark: string): void {
  for (const [name, server] of Object.entries(mcpServers)) {
    if ("url" in server && Object.values(server.headers).some((value) => value.includes(mark)))
      throw serverFailure(name, `this agent may take "${mark}" in a header for a variable. Encode the value.`);
  }
}
