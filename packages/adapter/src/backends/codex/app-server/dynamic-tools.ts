// Frontend tools as Codex's `dynamicTools`. Codex fixes those when a thread starts, and frontends change theirs as
// components mount. So the tools known at the start are declared, and one dispatcher reaches all that come later.

import type { Tool } from "@ag-ui/core";
import { digest, isObject } from "@codex-ag-ui/core";
import { z } from "zod";

/** Keeps the tools apart from Codex's own, whatever their names. */
export const NAMESPACE = "app";
const DISPATCHER = "call_tool";

/** What a thread was started with: the digest of each tool. */
type Declared = string[];

export const declare = (tools: readonly Tool[]): Declared => tools.map((tool) => digest(specOf(tool)));

export function dynamicTools(tools: readonly Tool[]) {
  const dispatcher = {
    type: "function",
    name: DISPATCHER,
    description: "Calls an application tool that an <application_tools> message describes. Use it for no other tool.",
    inputSchema: {
      type: "object",
      required: ["name", "arguments"],
      properties: { name: { type: "string" }, arguments: { type: "object", additionalProperties: true } },
    },
  };
  // After a crash, "aborted" is all that Codex tells the model of a call that was under way.
  const description =
    "Tools of the application in which the user is talking to you. A person may take minutes to answer one. " +
    "A call that was aborted may have had its effect, so check before you repeat it.";
  return [{ type: "namespace", name: NAMESPACE, description, tools: [...tools.map(specOf), dispatcher] }];
}

/** Tells the model which tools it has now, and whether they differ from what was declared. */
export function describeTools(tools: readonly Tool[], declared: Declared): { text: string; differs: boolean } {
  const direct = tools.filter((tool) => declared.includes(digest(specOf(tool))));
  const late = tools.filter((tool) => !direct.includes(tool));
  const lines = [
    "<application_tools>",
    "The application's tools right now. This replaces every earlier application_tools, and no other is available.",
    `Call directly: ${direct.map(({ name }) => wireName(name)).join(", ") || "none"}`,
    `Call through ${NAMESPACE}.${DISPATCHER}:${late.length > 0 ? "" : " none"}`,
    ...late.map(({ name, description, parameters }) => JSON.stringify({ name, description, parameters })),
    "</application_tools>",
  ];
  return { text: lines.join("\n"), differs: late.length > 0 || direct.length < declared.length };
}

const dispatch = z.object({ name: z.string(), arguments: z.unknown().optional() });

/** The client's name and arguments for a call that Codex reports. */
export function resolveCall(name: string, args: unknown, tools: readonly Tool[]): { name: string; args: unknown } {
  const inner = name === DISPATCHER ? dispatch.safeParse(args).data : undefined;
  const called = inner?.name ?? name;
  const tool = tools.find((one) => wireName(one.name) === called);
  return { name: tool?.name ?? called, args: inner ? unquoted(inner.arguments) : args };
}

/** One name that Codex or the model's API refuses would fail the whole thread. */
export function wireName(name: string): string {
  if (/^[a-zA-Z0-9_-]{1,64}$/.test(name) && !/^mcp(__|$)/.test(name) && name !== DISPATCHER) return name;
  return `tool_${name.replace(/[^a-zA-Z0-9_-]+/g, "_").slice(0, 48)}_${digest(name).slice(0, 8)}`;
}

function specOf({ name, description, parameters }: Tool) {
  const known = wireName(name) === name ? description : `(${JSON.stringify(name)}) ${description}`;
  const inputSchema = { type: "object", properties: {}, ...(isObject(parameters) && parameters) };
  return { type: "function", name: wireName(name), description: known, inputSchema };
}

/** Models sometimes give nested arguments as a JSON string. */
function unquoted(args: unknown): unknown {
  try {
    return typeof args === "string" ? JSON.parse(args) : args;
  } catch {
    return args;
  }
}
