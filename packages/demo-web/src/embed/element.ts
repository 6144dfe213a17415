import type { FrontendTool } from "../thread/frontend-tools.ts";
import styles from "./frame.css?inline";
import { adoptStyles, makeFrame } from "./frame.ts";
import type { Host, MountedChat, Settings } from "./host.ts";

/** The server is where this script came from. */
const SERVER = import.meta.url.replace(/[^/?#]*([?#].*)?$/, "");

const PROPERTIES = ["token", "tools", "context", "state", "suggestions", "open"] as const;

/** `<codex-chat>`. docs/embed.md describes its attributes, properties, methods and events. */
export class CodexChat extends HTMLElement {
  static observedAttributes = "url agent token thread mode open controls heading greeting placeholder".split(" ");

  readonly #root = this.attachShadow({ mode: "open" });
  readonly #frame = makeFrame(() => this.toggleAttribute("open"));
  readonly #observer = new IntersectionObserver((entries) => {
    if (entries.some(({ isIntersecting }) => isIntersecting)) this.#load().catch(() => {});
  });
  readonly #given: Pick<Settings, "token" | "tools" | "context" | "suggestions" | "state"> = { tools: [], context: [] };
  /** The shared state as it is now, whoever changed it last. */
  #state: unknown = {};
  #threadId: string | undefined;
  #displayName: string | undefined;
  #loading: Promise<MountedChat> | undefined;
  #chat: MountedChat | undefined;

  constructor() {
    super();
    adoptStyles(this.#root, styles);
    this.#root.append(this.#frame.panel, this.#frame.launcher);
    this.#root.addEventListener("keydown", (event) => {
      const { key, isComposing, defaultPrevented, ctrlKey, metaKey } = event as KeyboardEvent;
      const isFree = !defaultPrevented && !isComposing && !this.#root.querySelector("dialog[open]");
      if (key === "Escape" && isFree && this.#floating) this.open = false;
      // The page's own shortcuts cannot tell that the user is typing, since to them the target is this element.
      if (!ctrlKey && !metaKey && key?.length === 1) event.stopPropagation();
    });
  }

  connectedCallback(): void {
    // A property that was set before this script ran hides its accessor.
    for (const name of PROPERTIES.filter((one) => Object.hasOwn(this, one))) {
      const value = this[name];
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
    this.#update();
    this.#observer.observe(this.#frame.panel);
  }

  disconnectedCallback(): void {
    this.#observer.disconnect();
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
    const hadFocus = this.#frame.panel.matches(":focus-within");
    this.#update();
    if (name !== "open" || !this.#floating || (before !== null && now !== null)) return;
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

  get token(): Settings["token"] {
    return this.#given.token ?? this.#attribute("token");
  }
  set token(token: Settings["token"]) {
    this.#give({ token });
  }

  get tools(): Settings["tools"] {
    return this.#given.tools;
  }
  set tools(given: Settings["tools"] | null | undefined) {
    const tools = [...(given ?? [])];
    for (const { name, description, handler } of tools) {
      if (typeof name === "string" && typeof description === "string" && typeof handler === "function") continue;
      throw new TypeError(`<codex-chat>: the tool "${name}" needs a name, a description and a handler function.`);
    }
    this.#give({ tools });
  }

  get context(): Settings["context"] {
    return this.#given.context;
  }
  set context(given: readonly { description: string; value: unknown }[] | null | undefined) {
    const context = given ?? [];
    if (!Array.isArray(context) || context.some((entry) => typeof entry?.description !== "string")) {
      throw new TypeError("<codex-chat>: context must be an array of { description, value }.");
    }
    const asText = (value: unknown) => (typeof value === "string" ? value : JSON.stringify(value ?? null));
    this.#give({ context: context.map(({ description, value }) => ({ description, value: asText(value) })) });
  }

  get state(): unknown {
    return this.#state;
  }
  set state(state: unknown) {
    // By way of JSON, which also reads the proxies that frameworks wrap their state in.
    this.#state = JSON.parse(JSON.stringify(state ?? {}));
    this.#give({ state: { value: this.#state } });
  }

  get suggestions(): Settings["suggestions"] {
    return this.#given.suggestions;
  }
  set suggestions(suggestions: Settings["suggestions"]) {
    this.#give({ suggestions: suggestions?.map(String) });
  }

  /** The thread that is shown, once the chat has loaded. */
  get threadId(): string | undefined {
    return this.#threadId;
  }

  /** Adds a tool, in place of any of the same name. Returns a function that takes it away. */
  registerTool(tool: FrontendTool): () => void {
    this.tools = [...this.tools.filter(({ name }) => name !== tool.name), tool];
    return () => {
      this.tools = this.tools.filter((other) => other !== tool);
    };
  }

  /** Sends a message as the user, and opens a floating chat. Resolves to whether it was accepted. */
  async send(text: string): Promise<boolean> {
    if (typeof text !== "string" || text.trim() === "") throw new TypeError("<codex-chat>: send() takes some text.");
    if (this.#floating) this.open = true;
    return (await this.#load()).send(text);
  }

  stop(): void {
    this.#chat?.stop();
  }

  async newThread(): Promise<void> {
    (await this.#load()).newThread();
  }

  get #floating(): boolean {
    return this.#attribute("mode") === "floating";
  }

  #attribute(name: string): string | undefined {
    return this.getAttribute(name) || undefined;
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
    const heading = this.#attribute("heading") ?? this.#displayName ?? "Chat";
    this.#frame.describe({ floating: this.#floating, open: this.open, heading });
  }

  #emit(name: string, detail: unknown): void {
    this.dispatchEvent(new CustomEvent(`codex-${name}`, { detail, bubbles: true, composed: true }));
  }

  #load(): Promise<MountedChat> {
    this.#loading ??= import("./mount.tsx").then(
      ({ mount }) => {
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
      settings: () => ({
        ...this.#given,
        url: new URL(this.#attribute("url") ?? SERVER, location.href).href,
        token: this.token,
        agentId: this.#attribute("agent"),
        threadId: this.#attribute("thread"),
        floating: this.#floating,
        controls: this.hasAttribute("controls"),
        heading: this.#attribute("heading"),
        greeting: this.#attribute("greeting"),
        placeholder: this.#attribute("placeholder"),
      }),
      emit: (name, detail) => {
        if (name === "thread") this.#threadId = (detail as { threadId: string }).threadId;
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
      close: () => {
        this.open = false;
      },
    };
  }
}
