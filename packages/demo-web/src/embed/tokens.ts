import type { Token } from "../../public/embed.js";
import { isVisitor, userOf } from "../thread/visitor.ts";

const NOT_RENEWED =
  "The bridge has refused the token, and the page's token function has given no visitor's token since.";

/** Asks the page for its token, and tells a renewal that has failed from a visitor who has signed out. */
export class Tokens {
  #source: Token | undefined;
  #user: string | undefined;
  /** The bridge has refused a visitor's token, and the function has given none since. */
  #isRenewing = false;

  constructor(source: Token | undefined) {
    this.#source = source;
  }

  /** Returns whether it is another than before. */
  use(source: Token | undefined): boolean {
    if (source === this.#source) return false;
    this.#source = source;
    // A framework may set a new function with each render.
    if (typeof source !== "function") this.#isRenewing = false;
    return true;
  }

  /** Rejects if the page cannot give a token just now. */
  async ask(refused: boolean): Promise<string | undefined> {
    const source = this.#source;
    if (refused && typeof source === "function" && isVisitor(this.#user ?? "")) this.#isRenewing = true;
    const refresh = refused || this.#isRenewing;
    const bearer = typeof source === "function" ? await source({ refresh }) : source;
    const user = userOf(bearer);
    // An answer that was slow must not bring back a visitor whom the page has replaced since.
    if (source !== this.#source) return user === this.#user ? bearer : this.ask(refused);
    // What a function gives in place of a token is nothing, or the text of an error page.
    if (refresh && !isVisitor(user) && isVisitor(this.#user ?? ""))
      throw Object.assign(new Error(NOT_RENEWED), { status: 401 });
    if (refresh) this.#isRenewing = false;
    this.#user = user;
    return bearer;
  }
}
