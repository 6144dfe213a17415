/** When a thread or a turn began, in milliseconds. Codex's ids are UUIDs of version 7, which begin with that. */
export const timeOfId = (id: string): number => Number.parseInt(id.replace("-", "").slice(0, 12), 16);
