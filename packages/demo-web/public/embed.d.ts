// The types of <codex-chat>, which the package offers as "codex-ag-ui/embed". docs/embed.md describes each member.

type Fields = Record<string, unknown>;

/** `refresh` means that the bridge has just refused the last token. */
export type Token = string | ((request: { refresh: boolean }) => string | undefined | Promise<string | undefined>);

/** A text with `{placeholders}`, or one for each plural form of `{count}`. */
export type Word = string | (Partial<Record<Intl.LDMLPluralRule, string>> & { other: string });

interface Rendering {
  /** What the renderer returned last time. It may update that, and return it again. */
  previous: Element | undefined;
  /** Aborted when the element leaves the chat. */
  signal: AbortSignal;
}

export interface ToolCall extends Rendering {
  toolCallId: string;
  name: string;
  args: Fields;
  status: "pending" | "done" | "failed";
  /** Parsed, if it is JSON. */
  result: unknown;
  /** Answers a call of one of the page's `tools`. The first answer counts. */
  respond(result: unknown): void;
}

export interface Activity extends Rendering {
  activityType: string;
  content: Fields;
}

/** Without an element, the chat shows its own line. */
export type Renderer<Subject> = (subject: Subject) => Element | undefined;

export interface Renderers {
  /** By name, for the tools that run on the server. */
  tools?: Record<string, Renderer<ToolCall>>;
  /** By `activityType`. */
  activities?: Record<string, Renderer<Activity>>;
}

/** It needs a `handler`, a `render`, or both. Without a handler, a call waits for `respond`. */
export interface Tool {
  name: string;
  description: string;
  /** A JSON Schema of the arguments. Default: none. */
  parameters?: Fields;
  /** What it returns goes to the model, as JSON unless it is a string. So does what it throws. */
  handler?(args: Fields, call: { toolCallId: string; signal: AbortSignal }): unknown;
  render?: Renderer<ToolCall>;
}

/** The `detail` of each event, by its name after `codex-`. */
export interface CodexChatEvents {
  message: { id: string; text: string };
  state: unknown;
  error: { code: string; message: string };
  thread: { threadId: string };
  toggle: { open: boolean };
  feedback: { threadId: string; messageId: string; rating?: "up" | "down"; comment?: string };
  files: { threadId: string; paths: string[] };
  preview: { threadId: string; name: string; url: string };
  event: { type: string };
}

export interface CodexChatProperties {
  token: Token | undefined;
  tools: readonly Tool[] | null | undefined;
  renderers: Renderers | null | undefined;
  context: readonly { description: string; value: unknown }[] | null | undefined;
  state: unknown;
  suggestions: readonly string[] | undefined;
  words: Readonly<Record<string, Word>> | null | undefined;
  open: boolean;
}

export interface CodexChatAttributes {
  agent?: string;
  url?: string;
  thread?: string;
  mode?: "floating";
  theme?: "light" | "dark";
  controls?: boolean;
  heading?: string;
  greeting?: string;
  placeholder?: string;
  disclaimer?: string;
  "image-origins"?: string;
  service?: string;
}

export interface CodexChatElement extends HTMLElement, CodexChatProperties {
  readonly threadId: string | undefined;
  /** Adds a tool, in place of any of the same name. Returns a function that takes it away. */
  registerTool(tool: Tool): () => void;
  /** Sends a message as the visitor, and opens a floating chat. Resolves to whether it was accepted. */
  send(text: string): Promise<boolean>;
  stop(): void;
  newThread(): Promise<void>;
}

type Events = { [Name in keyof CodexChatEvents as `codex-${Name}`]: CustomEvent<CodexChatEvents[Name]> };
type Listeners = { [Name in keyof Events as `on${Name}`]?: (event: Events[Name]) => void };

declare global {
  interface HTMLElementTagNameMap {
    "codex-chat": CodexChatElement;
  }
  // The events bubble, so they can be heard on any element, the document and the window.
  interface GlobalEventHandlersEventMap extends Events {}
}

declare module "react" {
  namespace JSX {
    interface IntrinsicElements {
      // @ts-ignore: these names are unknown in a project that has no React
      "codex-chat": DetailedHTMLProps<HTMLAttributes<CodexChatElement>, CodexChatElement> &
        CodexChatAttributes &
        Partial<CodexChatProperties> &
        Listeners;
    }
  }
}
