import { BridgeError, type DeviceCode, type LoginOptions } from "@codex-ag-ui/core";
import { z } from "zod";
import type { Login } from "../../contract/backend.ts";
import { Connection } from "./app-server/connection.ts";
import type { CodexSettings } from "./options.ts";

const page = z.url({ protocol: /^https?$/ });

/** Codex's name for each method, and how it answers. */
const METHODS: Record<NonNullable<LoginOptions["method"]>, { type: string; answer: z.ZodType<DeviceCode> }> = {
  code: { type: "chatgptDeviceCode", answer: z.object({ verificationUrl: page, userCode: z.string() }) },
  browser: {
    type: "chatgpt",
    answer: z.object({ authUrl: page }).transform(({ authUrl }) => ({ verificationUrl: authUrl, userCode: "" })),
  },
};

const completed = z.object({
  method: z.literal("account/login/completed"),
  params: z.object({ success: z.boolean(), error: z.string().nullish() }),
});

/**
 * The login that is saved in Codex's home. It is changed through an app-server of its own, because the one that runs
 * the turns is ended whenever it turns out to have no login.
 */
export class Account {
  readonly #settings: CodexSettings;
  readonly #connections = new Set<Connection>();

  constructor(settings: CodexSettings) {
    this.#settings = settings;
  }

  /** Codex itself gives up after 15 minutes. */
  async login({ method = "code" }: LoginOptions = {}): Promise<Login> {
    if (!Object.hasOwn(METHODS, method)) throw new BridgeError("invalid_input", 'method: expected "code" or "browser"');
    const { type, answer } = METHODS[method];
    let hear = (_message: unknown) => {};
    const connection = await this.#connect((message) => hear(message));
    const outcome = new Promise<{ success: boolean; error?: string | null }>((resolve) => {
      hear = (message) => {
        const told = completed.safeParse(message).data;
        if (told) resolve(told.params);
      };
      void connection.closed.then(() => resolve({ success: false, error: "It was given up." }));
    });
    const code = await connection
      .request("account/login/start", { type }, answer)
      .catch((error) => connection.close().then(() => Promise.reject(error)));
    const done = outcome.then(async ({ success, error }) => {
      await connection.close();
      if (!success) throw new BridgeError("not_logged_in", `Codex was not logged in. ${error ?? ""}`.trim());
    });
    return { ...code, done };
  }

  async logout(): Promise<void> {
    const connection = await this.#connect(() => {});
    await connection.request("account/logout", {}).finally(() => connection.close());
  }

  async close(): Promise<void> {
    await Promise.all([...this.#connections].map((connection) => connection.close()));
  }

  /** A login that is still open is given up, or it could undo this change later. */
  async #connect(receive: (message: unknown) => void): Promise<Connection> {
    const earlier = this.close();
    const connection = new Connection(this.#settings, [], undefined, receive);
    this.#connections.add(connection);
    void connection.closed.then(() => this.#connections.delete(connection));
    await Promise.all([earlier, connection.ready]);
    return connection;
  }
}
