/** A workspace on an executor. Its disk cannot be listed from here, so each is noted before it is made. */
export interface Registered {
  id: string;
  userId: string;
  scope: "thread" | "user";
  /** The name of the thread that it was made for. */
  key: string;
  /** What its executor has last said that it takes. */
  bytes: number;
  usedAt: number;
}

/** One agent's. A server keeps it in its store. */
export interface Register {
  /** Keeps an entry that is there. */
  add(entry: Registered): Promise<void>;
  update(id: string, changes: Partial<Pick<Registered, "bytes" | "usedAt">>): Promise<void>;
  ofUser(userId: string): Promise<Registered[]>;
  /** `unknown`: it may exist all the same. */
  find(id: string): Promise<Registered | "unknown" | undefined>;
  drop(id: string): Promise<void>;
}

/** For an agent with no server. It does not know the workspaces from before this process. */
export function registerInMemory(): Register {
  const entries = new Map<string, Registered>();
  return {
    add: async (entry) => void entries.set(entry.id, entries.get(entry.id) ?? entry),
    update: async (id, changes) => void Object.assign(entries.get(id) ?? {}, changes),
    ofUser: async (userId) => [...entries.values()].filter((entry) => entry.userId === userId),
    find: async (id) => entries.get(id) ?? "unknown",
    drop: async (id) => void entries.delete(id),
  };
}
