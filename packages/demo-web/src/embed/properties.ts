import type { CodexChatProperties as Given, Tool } from "../../public/embed.js";
import { checkContext, checkRenderers, checkTools, checkWords } from "./checks.ts";
import type { Settings } from "./host.ts";

/** The properties that have no attribute of the same name. */
export const ONLY_PROPERTIES = ["tools", "renderers", "context", "state", "suggestions", "words"] as const;

/** What the page has set through properties, checked. */
export interface Values extends Pick<Settings, "token" | "tools" | "renderers" | "context" | "suggestions" | "state"> {
  words: NonNullable<Given["words"]>;
  /** The shared state as it is now, whether the page or the agent changed it last. */
  currentState: unknown;
}

/** The properties of `<codex-chat>`. They are kept in `values`, and `onChange` is called when one is set. */
export class WithProperties extends HTMLElement implements Given {
  readonly #values: Values;
  readonly #onChange: () => void;

  constructor(values: Values, onChange: () => void) {
    super();
    this.#values = values;
    this.#onChange = onChange;
  }

  connectedCallback(): void {
    // A property that was set before this script ran hides its accessor.
    for (const name of (["token", "open", ...ONLY_PROPERTIES] as const).filter((one) => Object.hasOwn(this, one))) {
      const value = this[name];
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
  }

  get open(): boolean {
    return this.hasAttribute("open");
  }
  set open(open: boolean) {
    this.toggleAttribute("open", Boolean(open));
  }

  get token(): Given["token"] {
    return this.#values.token ?? (this.getAttribute("token") || undefined);
  }
  set token(token: Given["token"]) {
    this.#set({ token });
  }

  get tools(): Settings["tools"] {
    return this.#values.tools;
  }
  set tools(tools: Given["tools"]) {
    this.#set({ tools: checkTools(tools) });
  }

  get renderers(): Given["renderers"] {
    return this.#values.renderers;
  }
  set renderers(renderers: Given["renderers"]) {
    this.#set({ renderers: checkRenderers(renderers) });
  }

  get context(): Settings["context"] {
    return this.#values.context;
  }
  set context(context: Given["context"]) {
    this.#set({ context: checkContext(context) });
  }

  get state(): unknown {
    return this.#values.currentState;
  }
  set state(state: unknown) {
    // By way of JSON, which also reads the proxies that frameworks wrap their state in.
    const value = JSON.parse(JSON.stringify(state ?? {}));
    this.#set({ state: { value }, currentState: value });
  }

  get suggestions(): Given["suggestions"] {
    return this.#values.suggestions;
  }
  set suggestions(suggestions: Given["suggestions"]) {
    this.#set({ suggestions: suggestions?.map(String) });
  }

  get words(): Given["words"] {
    return this.#values.words;
  }
  set words(words: Given["words"]) {
    this.#set({ words: checkWords(words) });
  }

  registerTool(tool: Tool): () => void {
    this.tools = [...this.tools.filter(({ name }) => name !== tool.name), tool];
    return () => {
      this.tools = this.tools.filter((other) => other !== tool);
    };
  }

  #set(values: Partial<Values>): void {
    Object.assign(this.#values, values);
    this.#onChange();
  }
}
