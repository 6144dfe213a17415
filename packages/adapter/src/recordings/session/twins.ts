type Channel = "history" | "ui";
type Kind = "text" | "reasoning" | "search" | "compaction" | "command";

/** How much of a message identifies it. The UI's copy lacks markup, such as a proposed plan, that the model's has. */
const OPENING = 24;

/**
 * Most things are in a file twice, once as the model's history and once for the UI, in either order and with no
 * common id. Some files have only one of the two, so neither can simply be ignored.
 */
export class Twins {
  readonly #single = new Map<Kind, { channel: Channel; text: string }>();

  /** Whether this is the first of its two copies. */
  isFirst(kind: Kind, channel: Channel, text = ""): boolean {
    const other = this.#single.get(kind);
    if (other && other.channel !== channel) {
      const [history, ui] = channel === "ui" ? [other.text, text] : [text, other.text];
      if (history.includes(ui.trim().slice(0, OPENING))) {
        // One piece of reasoning in the history may be several for the UI.
        if (channel === "history" || kind !== "reasoning") this.#single.delete(kind);
        return false;
      }
    }
    this.#single.set(kind, { channel, text });
    return true;
  }
}
