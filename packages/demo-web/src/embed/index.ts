import { CodexChat } from "./element.ts";

// A page may load the script twice.
if (!customElements.get("codex-chat")) customElements.define("codex-chat", CodexChat);
