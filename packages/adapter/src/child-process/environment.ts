import { homedir, tmpdir } from "node:os";
import path from "node:path";
import { isModelKey } from "@codex-ag-ui/core";
import { z } from "zod";
import { type AgentOptions, agentOptions, type ShapeOf } from "../contract/options.ts";
import { type ApiKey, either, forUser, keyText } from "../contract/provisions.ts";
import { type ServiceOptions, servicesOption } from "../contract/services.ts";
import { type FolderChooser, type OwnFolders, ownFolders } from "../contract/workspaces.ts";

/** The options of every agent that starts a program. */
export interface ProcessOptions extends AgentOptions {
  /** The program to run. */
  binary?: string;
  /** The folder that the agent works in. Default: the current one. */
  cwd?: string | FolderChooser;
  /** Default: all threads share `cwd`. */
  workspace?: boolean | OwnFolders;
  /** Web servers that `serve` and `createApp` start in a thread's folder and show as previews, by name. */
  services?: Record<string, ServiceOptions>;
  /** Obeys the folder's own settings, hooks and MCP servers, even if the user has not told the program to trust it. */
  trustWorkspace?: boolean;
  /** Variables to add to the agent's environment. `undefined` removes one. */
  env?: Record<string, string | undefined>;
  /** `false` passes on only `PATH`, the locale and what Windows needs, besides `env`. */
  inheritEnv?: boolean;
  /**
   * The key that the model is called with, in place of the program's own login. A function is asked for each turn,
   * and a user for whom it gives nothing is refused.
   *
   * @example
   * new CodexAgent({ apiKey: ({ user }) => keys.of(user.id) });
   */
  apiKey?: ApiKey;
  /** A file to which all traffic with the program is appended. */
  trace?: string;
}

/** Where a program is asked about itself, such as for its models, if `cwd` is a function. */
export const NO_FOLDER_YET = `${tmpdir()}${path.sep}.`;

export const workspaceOption = either((value) => typeof value === "boolean", z.boolean(), ownFolders).default(true);

export const processOptions = z.object({
  binary: z.string().min(1).optional(),
  cwd: either(
    (value) => typeof value === "function",
    z.custom<FolderChooser>().transform(() => NO_FOLDER_YET),
    z.string().min(1),
  ).optional(),
  workspace: workspaceOption.refine(Boolean, "only Codex can work with no folder"),
  services: servicesOption,
  trustWorkspace: z.boolean().default(false),
  env: z.record(z.string(), z.string().optional()).optional(),
  inheritEnv: z.boolean().optional(),
  apiKey: forUser(keyText.min(1)).optional() as z.ZodOptional<z.ZodType<ApiKey, ApiKey>>,
  trace: z.string().min(1).optional(),
  rawEvents: agentOptions.shape.rawEvents,
} satisfies ShapeOf<ProcessOptions, Omit<AgentOptions, "rawEvents">>);

export type ProcessSettings = z.output<typeof processOptions>;

export type Environment = Record<string, string>;

const ESSENTIAL = /^(PATH|PATHEXT|LANG|LC_\w+|TMPDIR|TEMP|TMP|SYSTEMROOT|COMSPEC)$/i;

/** The bridge's own variables hold the server's secrets, and an agent can print its environment. */
const OURS = /^CODEX_AG_UI_/i;

/** Windows ignores the case of a variable's name, and its own `PATH` is spelt `Path`. */
const keyOf = (name: string, platform: NodeJS.Platform) => (platform === "win32" ? name.toUpperCase() : name);

export const variableOf = (env: Environment, name: string, platform = process.platform): string | undefined =>
  Object.entries(env).find(([given]) => keyOf(given, platform) === name)?.[1];

/** With `apiKey`, no provider's key is passed on: the program might prefer it, and its commands could print it. */
export function environmentFor(options: ProcessOptions, platform = process.platform): Environment {
  const { env, inheritEnv = true, apiKey } = options;
  const given = Object.entries(env ?? {});
  const replaced = new Set(given.map(([name]) => keyOf(name, platform)));
  const inherited = Object.entries(process.env).filter(
    ([name]) => !replaced.has(keyOf(name, platform)) && (inheritEnv ? !OURS.test(name) : ESSENTIAL.test(name)),
  );
  const all = [...inherited, ...given].filter((entry): entry is [string, string] => entry[1] !== undefined);
  return Object.fromEntries(apiKey === undefined ? all : all.filter(([name]) => !isModelKey(name)));
}

/** The home folder, as the program sees it. */
export const homeOf = (options: ProcessOptions, platform = process.platform): string =>
  variableOf(environmentFor(options, platform), platform === "win32" ? "USERPROFILE" : "HOME", platform) ?? homedir();

/** A path from one of the program's own settings, where `~` is that home folder. */
export const fromHome = (file: string, options: ProcessOptions): string =>
  file.replace(/^~(?=$|[/\\])/, () => homeOf(options));

/** The variables that give a program this home. On Windows, Node adds the real profile to an environment that names none. */
export function homeVariables(home: string, platform = process.platform): Environment {
  if (platform !== "win32") return { HOME: home };
  const data = (kind: string) => path.join(home, "AppData", kind);
  return { HOME: home, USERPROFILE: home, APPDATA: data("Roaming"), LOCALAPPDATA: data("Local") };
}
