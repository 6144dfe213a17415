import { stringify, within } from "@codex-ag-ui/core";
import { Refusal } from "../errors/refusal.ts";
import type { Db } from "../store/schema.ts";
import { randomKey } from "../store/threads.ts";

/** Longer than a lease and than the slowest stop, so that by then the other node has answered or is gone. */
const PATIENCE_MS = 40_000;
const POLL_MS = 500;

interface Post {
  id(): string;
  answer(request: unknown): Promise<unknown>;
  notify(db: Db, kind: "request" | "reply", subject: string): Promise<void>;
}

/** Requests between nodes, carried by the database, so that nodes need no addresses and no trust in the network. */
export class Mailbox {
  readonly #db: Db;
  readonly #post: Post;
  readonly #waiting = new Map<string | undefined, () => void>();

  constructor(db: Db, post: Post) {
    this.#db = db;
    this.#post = post;
  }

  async ask(node: string, request: unknown): Promise<unknown> {
    const id = randomKey();
    const db = this.#db;
    const nextReply = () => new Promise<void>((resolve) => this.#waiting.set(id, resolve));
    try {
      let replied = nextReply();
      const letter = { id, node, sender: this.#post.id(), taken: 0 as const, request: await stringify(request) };
      await db.insertInto("mail").values(letter).execute();
      await this.#post.notify(db, "request", node);
      for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; ) {
        await within(POLL_MS, replied, () => {});
        replied = nextReply();
        const found = await db
          .selectFrom("mail")
          .leftJoin("nodes", "nodes.id", "mail.node")
          .select(["reply", "nodes.id as alive"])
          .where("mail.id", "=", id)
          .executeTakeFirst();
        if (found?.reply) return JSON.parse(found.reply);
        if (!found?.alive) return undefined;
      }
      throw new Refusal("node_unavailable", "The node that holds this thread does not answer. Try again.");
    } finally {
      this.#waiting.delete(id);
      // What is left behind goes when this node does.
      db.deleteFrom("mail")
        .where("id", "=", id)
        .execute()
        .catch(() => {});
    }
  }

  replied(id: string | undefined): void {
    this.#waiting.get(id)?.();
  }

  /** Takes this node's requests and answers them. If the database fails meanwhile, the sender times out. */
  collect(): void {
    const db = this.#db;
    const answer = async ({ id, request }: { id: string; request: string }) => {
      const reply = JSON.stringify(await this.#post.answer(JSON.parse(request)));
      await db.updateTable("mail").set({ reply }).where("id", "=", id).execute();
      await this.#post.notify(db, "reply", id);
    };
    db.updateTable("mail")
      .set({ taken: 1 })
      .where("node", "=", this.#post.id())
      .where("taken", "=", 0)
      .returning(["id", "request"])
      .execute()
      .then((letters) => Promise.all(letters.map(answer)))
      .catch(() => {});
  }

  /** Removes what dead nodes have sent. */
  async sweep(): Promise<void> {
    await this.#db.deleteFrom("mail").where("sender", "not in", this.#db.selectFrom("nodes").select("id")).execute();
  }
}
