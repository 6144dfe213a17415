import { bridgeTo, RESPONSE_TIMEOUT_MS, type Server } from "./bridge.ts";
import { idOf, isVisitor, NOBODY, userOf, userWithId } from "./visitor.ts";

const withCookies = (url: string, init: RequestInit) => fetch(url, { ...init, credentials: "include" });

/** Who is calling. A JWT says so itself. Of a cookie or a key, only a server with `authenticate` can tell. */
export class Session {
  readonly url: string;
  /** Unknown until the server has answered. */
  #hasSessions: boolean | undefined;
  /** The latest question, unless a JWT has been given since. */
  #asked: { token: string | undefined; user: Promise<string>; hasFailed?: boolean } | undefined;

  constructor(url: string) {
    this.url = url;
  }

  get hasSessions(): boolean {
    return this.#hasSessions === true;
  }

  /** With `again`, it asks even if the token is the same, since the cookie may not be. */
  userOf(token: string | undefined, again: boolean): Promise<string> {
    const named = userOf(token);
    if (isVisitor(named) || this.#hasSessions === false) {
      this.#asked = undefined;
      return Promise.resolve(named);
    }
    const last = this.#asked?.token === token ? this.#asked : undefined;
    if (last && !last.hasFailed && !again) return last.user;
    const user = this.#read(token).then(
      // A key that has expired is still its owner's, as a JWT is.
      (told) => (told === NOBODY && token && last ? last.user : told),
      () => {
        Object.assign(asked, { hasFailed: true });
        return last?.user ?? named;
      },
    );
    const asked = { token, user };
    this.#asked = asked;
    return user;
  }

  /** The server refuses its requests once the cookie is someone else's. */
  serverFor(user: string, token: Server["token"]): Server {
    const send: Server["fetch"] = (url, init) => {
      if (!this.#hasSessions || !this.#asked) return fetch(url, init);
      const headers = new Headers(init.headers);
      headers.set("x-expected-user", encodeURIComponent(idOf(user)));
      return withCookies(url, { ...init, headers });
    };
    return { url: this.url, user, token, fetch: send };
  }

  async #read(token: string | undefined): Promise<string> {
    // Another origin may ask for cookies only where the server allows them, so the first question has none.
    const hasCookies = this.#hasSessions || new URL(this.url, location.href).origin === location.origin;
    const { userId, sessions } = await bridgeTo(
      { url: this.url, user: NOBODY, token, fetch: hasCookies ? withCookies : undefined },
      { responseTimeoutMs: RESPONSE_TIMEOUT_MS },
    ).readIdentity();
    this.#hasSessions = sessions;
    if (!sessions) return userOf(token);
    return userId === null && !hasCookies ? this.#read(token) : userWithId(userId);
  }
}
