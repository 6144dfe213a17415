// What the element, which every page loads, and the chat, which loads when it is first shown, know of each other.
import type { Context } from "@ag-ui/core";
import type { CodexChatEvents, Renderers, Token, Tool } from "../../public/embed.js";
import type { Language } from "../controls/say.ts";

/** What the host page has set. */
export type Settings = ElementSettings & ReturnType<typeof attributesOf>;

interface ElementSettings {
  url: string;
  token?: Token;
  tools: readonly Tool[];
  renderers?: Renderers;
  context: readonly Context[];
  suggestions?: readonly string[];
  /** A new object each time that the page sets the state, even to an equal value. */
  state?: { value: unknown };
  language: Language;
  floating: boolean;
  /** A floating chat is closed. */
  closed: boolean;
  /** It is open only because it was on the last page, so it leaves the focus where it is. */
  reopened: boolean;
}

export interface ElementHost {
  /** The page's own elements become its children, where the page's styles reach them. */
  element: HTMLElement;
  settings(): ElementSettings;
  emit<Name extends keyof CodexChatEvents>(name: Name, detail: CodexChatEvents[Name]): void;
  /** The thread's state is now this. */
  share(state: unknown): void;
  /** The agent goes by this name. */
  name(displayName: string | undefined): void;
  /** This many conversations have an unseen answer. */
  badge(unread: number): void;
  /** Whether there is such an answer, or one is on its way. The tab's next page then loads the chat at once. */
  expect(isExpecting: boolean): void;
  close(): void;
}

export interface Host extends ElementHost {
  settings(): Settings;
}

/** The attributes that only the chat needs are read on its side, which keeps the element small. */
export const withAttributes = (host: ElementHost): Host => ({
  ...host,
  settings: () => ({ ...host.settings(), ...attributesOf(host.element) }),
});

function attributesOf(element: HTMLElement) {
  const text = (name: string) => element.getAttribute(name) || undefined;
  return {
    agentId: text("agent"),
    threadId: text("thread"),
    controls: element.hasAttribute("controls"),
    heading: text("heading"),
    greeting: text("greeting"),
    placeholder: text("placeholder"),
    disclaimer: text("disclaimer"),
    imageOrigins: text("image-origins"),
    service: text("service"),
  };
}

export interface MountedChat {
  /** Reads the settings again. */
  update(): void;
  send(text: string): Promise<boolean>;
  stop(): void;
  newThread(): Promise<void>;
  /** Keeps a key that is typed in the chat from the page. */
  shield(event: Event): void;
  unmount(): void;
}
