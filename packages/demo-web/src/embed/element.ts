import type { CodexChatElement, CodexChatEvents, CodexChatProperties as Given, Tool } from "../../public/embed.js";
import { ENGLISH, type Language } from "../controls/say.ts";
import { remembered } from "../thread/storage.ts";
import { checkContext, checkRenderers, checkTools, checkWords } from "./checks.ts";
import styles from "./frame.css?inline";
import { adoptStyles, makeFrame } from "./frame.ts";
import type { Host, MountedChat, Settings } from "./host.ts";
import { shieldKeys } from "./keys.ts";
import { localeOf, translationFor } from "./language.ts";

/** The server is where this script came from. */
const SERVER = import.meta.url.replace(/[^/?#]*([?#].*)?$/, "");

const ATTRIBUTES = "url agent token thread mode open controls heading greeting placeholder disclaimer image-origins";
const ONLY_PROPERTIES = ["tools", "renderers", "context", "state", "suggestions", "words"] as const;

/** `<codex-chat>`. docs/embed.md describes its attributes, properties, methods and events. */
export class CodexChat extends HTMLElement implements CodexChatElement {
  static observedAttributes = [...ATTRIBUTES.split(" "), ...ONLY_PROPERTIES];

  readonly #root = this.attachShadow({ mode: "open" });
  readonly #frame = makeFrame(() => this.toggleAttribute("open"));
  readonly #visibility = new IntersectionObserver((entries) => {
    if (entries.some(({ isIntersecting }) => isIntersecting)) this.#load().catch(() => {});
  });
  readonly #langChanges = new MutationObserver(() => this.#translate());
  readonly #given: Pick<Settings, "token" | "tools" | "renderers" | "context" | "suggestions" | "state"> = {
    tools: [],
    context: [],
  };
  #connection: AbortController | undefined;
  #words: NonNullable<Given["words"]> = {};
  #shipped: Language = ENGLISH;
  #language: Language = ENGLISH;
  #translating: { locale: string; done: Promise<void> } | undefined;
  /** The shared state as it is now, whoever changed it last. */
  #state: unknown = {};
  #threadId: string | undefined;
  #displayName: string | undefined;
  #unread = 0;
  #reopened = false;
  #loading: Promise<MountedChat> | undefined;
  #chat: MountedChat | undefined;

  constructor() {
    super();
    adoptStyles(this.#root, styles);
    this.#root.append(this.#frame.panel, this.#frame.launcher);
    this.#root.addEventListener("keydown", (event) => {
      const { key, isComposing, defaultPrevented } = event as KeyboardEvent;
      const isFree = !defaultPrevented && !isComposing && !this.#root.querySelector("dialog[open]");
      if (key === "Escape" && isFree && this.#floating) this.open = false;
    });
    // On a phone the chat fills the screen, and would hide the page that a link leads to.
    this.#root.addEventListener("click", ({ target }) => {
      const leaves = target instanceof Element && target.closest('a[href^="http"]:not([target])');
      if (leaves && getComputedStyle(this.#frame.panel).position === "fixed") this.open = false;
    });
  }

  connectedCallback(): void {
    // A property that was set before this script ran hides its accessor.
    for (const name of (["token", "open", ...ONLY_PROPERTIES] as const).filter((one) => Object.hasOwn(this, one))) {
      const value = this[name];
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
    this.#connection = new AbortController();
    shieldKeys(this.#root, this.#connection.signal);
    for (const root of [document, this.getRootNode()])
      this.#langChanges.observe(root, { subtree: true, attributeFilter: ["lang"] });
    this.#translate();
    if (this.#floating && !this.open && this.#remembered("open").get()) this.#reopened = this.open = true;
    // Only the chat can tell whether the answer that was on its way has come.
    if (this.#floating && this.#remembered("expected").get()) this.#load().catch(() => {});
    this.#update();
    this.#visibility.observe(this.#frame.panel);
  }

  disconnectedCallback(): void {
    this.#connection?.abort();
    this.#visibility.disconnect();
    this.#langChanges.disconnect();
    // An element that is only being moved keeps its chat. So does one that is back before its chat has loaded.
    const leave = () => {
      if (this.isConnected) return;
      this.#chat?.unmount();
      this.#loading = this.#chat = undefined;
    };
    this.#loading?.then(leave, () => {});
  }

  attributeChangedCallback(name: string, before: string | null, now: string | null): void {
    if (before === now) return;
    if (now !== null && ONLY_PROPERTIES.some((one) => one === name)) {
      const remedy = 'React 19 sets it as one until customElements.whenDefined("codex-chat") has resolved.';
      console.warn(`<codex-chat>: "${name}" is a property, and the attribute is ignored. ${remedy}`);
      return;
    }
    const hadFocus = this.#frame.panel.matches(":focus-within");
    this.#update();
    if (name !== "open" || !this.#floating || (before !== null && now !== null)) return;
    this.#remembered("open").set(this.open ? "yes" : undefined);
    this.#reopened = false;
    if (this.open) this.#root.querySelector<HTMLElement>(".composer textarea")?.focus();
    else if (hadFocus) this.#frame.launcher.focus();
    this.#emit("toggle", { open: this.open });
  }

  get open(): boolean {
    return this.hasAttribute("open");
  }
  set open(open: boolean) {
    this.toggleAttribute("open", Boolean(open));
  }

  get token(): Given["token"] {
    return this.#given.token ?? this.#attribute("token");
  }
  set token(token: Given["token"]) {
    this.#give({ token });
  }

  get tools(): Settings["tools"] {
    return this.#given.tools;
  }
  set tools(tools: Given["tools"]) {
    this.#give({ tools: checkTools(tools) });
  }

  get renderers(): Given["renderers"] {
    return this.#given.renderers;
  }
  set renderers(renderers: Given["renderers"]) {
    this.#give({ renderers: checkRenderers(renderers) });
  }

  get context(): Settings["context"] {
    return this.#given.context;
  }
  set context(context: Given["context"]) {
    this.#give({ context: checkContext(context) });
  }

  get state(): unknown {
    return this.#state;
  }
  set state(state: unknown) {
    // By way of JSON, which also reads the proxies that frameworks wrap their state in.
    this.#state = JSON.parse(JSON.stringify(state ?? {}));
    this.#give({ state: { value: this.#state } });
  }

  get suggestions(): Given["suggestions"] {
    return this.#given.suggestions;
  }
  set suggestions(suggestions: Given["suggestions"]) {
    this.#give({ suggestions: suggestions?.map(String) });
  }

  get words(): Given["words"] {
    return this.#words;
  }
  set words(words: Given["words"]) {
    this.#words = checkWords(words);
    this.#speak();
  }

  /** The thread that is shown, once the chat has loaded. */
  get threadId(): string | undefined {
    return this.#threadId;
  }

  registerTool(tool: Tool): () => void {
    this.tools = [...this.tools.filter(({ name }) => name !== tool.name), tool];
    return () => {
      this.tools = this.tools.filter((other) => other !== tool);
    };
  }

  async send(text: string): Promise<boolean> {
    if (typeof text !== "string" || text.trim() === "") throw new TypeError("<codex-chat>: send() takes some text.");
    if (this.#floating) this.open = true;
    return (await this.#load()).send(text);
  }

  stop(): void {
    this.#chat?.stop();
  }

  async newThread(): Promise<void> {
    await (await this.#load()).newThread();
  }

  get #floating(): boolean {
    return this.#attribute("mode") === "floating";
  }

  #attribute(name: string): string | undefined {
    return this.getAttribute(name) || undefined;
  }

  #remembered(what: "open" | "expected") {
    return remembered(
      "sessionStorage",
      `${what}:${this.#attribute("url") ?? SERVER}:${this.#attribute("agent") ?? ""}`,
    );
  }

  #give(settings: Partial<Settings>): void {
    Object.assign(this.#given, settings);
    this.#chat?.update();
  }

  #update(): void {
    this.#describe();
    this.#chat?.update();
  }

  #describe(): void {
    this.#frame.describe({
      ...{ floating: this.#floating, open: this.open, unread: this.#unread, language: this.#language },
      heading: this.#attribute("heading") ?? this.#displayName,
    });
  }

  #translate(): void {
    const locale = localeOf(this);
    if (locale === this.#translating?.locale) return;
    const done = translationFor(locale).then((words) => {
      if (locale !== this.#translating?.locale) return;
      this.#shipped = { locale, words };
      this.#speak();
    });
    this.#translating = { locale, done };
  }

  #speak(): void {
    this.#language = { locale: this.#shipped.locale, words: { ...this.#shipped.words, ...this.#words } };
    this.#update();
  }

  #emit<Name extends keyof CodexChatEvents>(name: Name, detail: CodexChatEvents[Name]): void {
    this.dispatchEvent(new CustomEvent(`codex-${name}`, { detail, bubbles: true, composed: true }));
  }

  #load(): Promise<MountedChat> {
    this.#loading ??= Promise.all([import("./mount.tsx"), this.#translating?.done]).then(
      ([{ mount }]) => {
        this.#chat = mount(this.#frame.panel, this.#host(), (css) => adoptStyles(this.#root, css));
        return this.#chat;
      },
      (error) => {
        this.#loading = undefined;
        this.#frame.showFailure();
        this.#emit("error", { code: "load_failed", message: String(error) });
        throw error;
      },
    );
    return this.#loading;
  }

  #host(): Host {
    return {
      element: this,
      settings: () => ({
        ...this.#given,
        url: new URL(this.#attribute("url") ?? SERVER, location.href).href,
        token: this.token,
        agentId: this.#attribute("agent"),
        threadId: this.#attribute("thread"),
        language: this.#language,
        floating: this.#floating,
        closed: this.#floating && !this.open,
        reopened: this.#reopened,
        controls: this.hasAttribute("controls"),
        heading: this.#attribute("heading"),
        greeting: this.#attribute("greeting"),
        placeholder: this.#attribute("placeholder"),
        disclaimer: this.#attribute("disclaimer"),
        imageOrigins: this.#attribute("image-origins"),
      }),
      emit: (name, detail) => {
        if (name === "thread") this.#threadId = (detail as CodexChatEvents["thread"]).threadId;
        this.#emit(name, detail);
      },
      share: (state) => {
        // What the page has set itself is no news to it.
        if (JSON.stringify(state) === JSON.stringify(this.#state)) return;
        this.#state = structuredClone(state);
        this.#emit("state", this.#state);
      },
      name: (displayName) => {
        this.#displayName = displayName;
        this.#describe();
      },
      badge: (count, expected) => {
        this.#remembered("expected").set(expected ? "yes" : undefined);
        if (count === this.#unread) return;
        this.#unread = count;
        this.#describe();
        this.#emit("unread", { count });
      },
      close: () => {
        this.open = false;
      },
    };
  }
}
