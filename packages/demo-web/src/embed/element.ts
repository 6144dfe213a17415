import type { CodexChatElement, CodexChatEvents } from "../../public/embed.js";
import { remembered } from "../thread/storage.ts";
import styles from "./frame.css?inline";
import { adoptStyles, makeFrame } from "./frame.ts";
import type { ElementHost, MountedChat } from "./host.ts";
import { PageLanguage } from "./language.ts";
import { ONLY_PROPERTIES, type Values, WithProperties } from "./properties.ts";

/** The server is where this script came from. */
const SERVER = import.meta.url.replace(/[^/?#]*([?#].*)?$/, "");

const ATTRIBUTES =
  "url agent token thread mode open controls heading greeting placeholder disclaimer image-origins service";

/** `<codex-chat>`. docs/embed.md describes its attributes, properties, methods and events. */
export class CodexChat extends WithProperties implements CodexChatElement {
  static observedAttributes = [...ATTRIBUTES.split(" "), ...ONLY_PROPERTIES];

  readonly #root = this.attachShadow({ mode: "open" });
  readonly #frame = makeFrame(() => this.toggleAttribute("open"));
  readonly #visibility = new IntersectionObserver((entries) => {
    if (entries.some(({ isIntersecting }) => isIntersecting)) this.#load().catch(() => {});
  });
  readonly #language = new PageLanguage(this, () => this.#update());
  readonly #values: Values;
  #connection: AbortController | undefined;
  #threadId: string | undefined;
  #displayName: string | undefined;
  #unread = 0;
  #reopened = false;
  #loading: Promise<MountedChat> | undefined;
  #chat: MountedChat | undefined;

  constructor() {
    const values = { tools: [], context: [], words: {}, currentState: {} };
    super(values, () => this.#update());
    this.#values = values;
    adoptStyles(this.#root, styles);
    this.#root.append(this.#frame.panel, this.#frame.launcher);
    this.#root.addEventListener("keydown", (event) => {
      const { key, isComposing, defaultPrevented } = event as KeyboardEvent;
      const isFree = !defaultPrevented && !isComposing && !this.#root.querySelector("dialog[open]");
      if (key === "Escape" && isFree && this.#floating) this.open = false;
    });
  }

  override connectedCallback(): void {
    super.connectedCallback();
    this.#connection = new AbortController();
    const { signal } = this.#connection;
    // Listeners are called in the order that they were added, so these cannot wait until the chat has loaded.
    for (const type of ["keydown", "keypress", "keyup"]) {
      // From the window, nothing can be seen of a chat that is inside a closed shadow root.
      for (const scope of [window, this.#root])
        scope.addEventListener(type, (event) => this.#chat?.shield(event), { capture: true, signal });
    }
    this.#language.follow(signal);
    if (this.#floating && !this.open && this.#remembered("open").get()) this.#reopened = this.open = true;
    // Only the chat can tell whether the answer that was on its way has come.
    if (this.#floating && this.#remembered("expected").get()) this.#load().catch(() => {});
    this.#update();
    this.#frame.place(this.#floating);
    this.#visibility.observe(this.#frame.panel);
  }

  disconnectedCallback(): void {
    this.#connection?.abort();
    this.#visibility.disconnect();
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
    if (name === "mode" || name === "open") this.#frame.place(this.#floating);
    if (name !== "open" || !this.#floating || (before !== null && now !== null)) return;
    this.#remembered("open").set(this.open ? "yes" : undefined);
    this.#reopened = false;
    if (this.open) this.#root.querySelector<HTMLElement>(".composer textarea")?.focus();
    else if (hadFocus) this.#frame.launcher.focus();
    this.#emit("toggle", { open: this.open });
  }

  /** The thread that is shown, once the chat has loaded. */
  get threadId(): string | undefined {
    return this.#threadId;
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

  #update(): void {
    this.#describe();
    this.#chat?.update();
  }

  #describe(): void {
    this.#frame.describe({
      floating: this.#floating,
      open: this.open,
      unread: this.#unread,
      language: this.#language.with(this.#values.words),
      heading: this.#attribute("heading") ?? this.#displayName,
    });
  }

  #emit<Name extends keyof CodexChatEvents>(name: Name, detail: CodexChatEvents[Name]): void {
    this.dispatchEvent(new CustomEvent(`codex-${name}`, { detail, bubbles: true, composed: true }));
  }

  #load(): Promise<MountedChat> {
    this.#loading ??= Promise.all([import("./mount.tsx"), this.#language.loaded]).then(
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

  #host(): ElementHost {
    return {
      element: this,
      settings: () => ({
        ...this.#values,
        url: new URL(this.#attribute("url") ?? SERVER, location.href).href,
        token: this.token,
        language: this.#language.with(this.#values.words),
        floating: this.#floating,
        closed: this.#floating && !this.open,
        reopened: this.#reopened,
      }),
      emit: (name, detail) => {
        if (name === "thread") this.#threadId = (detail as CodexChatEvents["thread"]).threadId;
        this.#emit(name, detail);
      },
      share: (state) => {
        // What the page has set itself is no news to it.
        if (JSON.stringify(state) === JSON.stringify(this.state)) return;
        this.#values.currentState = structuredClone(state);
        this.#emit("state", this.state);
      },
      name: (displayName) => {
        this.#displayName = displayName;
        this.#describe();
      },
      expect: (isExpecting) => this.#remembered("expected").set(isExpecting ? "yes" : undefined),
      badge: (count) => {
        if (count === this.#unread) return;
        this.#unread = count;
        this.#describe();
      },
      close: () => {
        this.open = false;
      },
    };
  }
}
