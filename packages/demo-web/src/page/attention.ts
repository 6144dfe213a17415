import type { ThreadChange, ThreadState } from "@codex-ag-ui/adapter/client";
import { useEffect, useEffectEvent, useState } from "react";
import { bridgeTo, type Server } from "../thread/bridge.ts";
import { watchChanges } from "../thread/changes.ts";
import { notify } from "./notifications.ts";

export type Attention = ReturnType<typeof useAttention>;

interface Given {
  currentId: string;
  /** Only while the tab is shown. When it is shown again, it gets a snapshot. */
  onChange(change: ThreadChange): void;
  onOpen(id: string): void;
  onRefused(): void;
}

/** Follows the user's threads, and says which of them want a look. */
export function useAttention(server: Server, { currentId, ...on }: Given) {
  const [known] = useState(() => new Map<string, ThreadState>());
  const [, setVersion] = useState(0);
  const render = () => setVersion((version) => version + 1);

  const hear = useEffectEvent((change: ThreadChange, isFirstToHear: boolean) => {
    const before = new Map(known);
    if (change.type === "snapshot") known.clear();
    if (change.type === "deleted") known.delete(change.threadId);
    const threads = change.type === "snapshot" ? change.threads : change.type === "changed" ? [change.thread] : [];
    for (const thread of threads) {
      known.set(thread.id, thread);
      // What a tab finds when it opens is no news.
      const isNews =
        before.get(thread.id)?.updatedAt !== thread.updatedAt && (before.size > 0 || change.type === "changed");
      const isWatched = thread.id === currentId && document.hasFocus();
      if (isFirstToHear && isNews && !isWatched && thread.unread) notify(thread, () => onOpen(thread.id));
    }
    render();
    if (!document.hidden) on.onChange(change);
  });
  const onOpen = useEffectEvent(on.onOpen);
  const onRefused = useEffectEvent(on.onRefused);
  useEffect(() => watchChanges(server, { user: server.user, onChange: hear, onRefused }), [server]);

  const current = known.get(currentId);
  useEffect(() => {
    if (!current?.unread || document.hidden) return;
    // If this fails, the next snapshot has it tried again.
    bridgeTo(server)
      .markRead(current.id, current.updatedAt)
      .catch(() => {});
  }, [current, server]);

  const isUnread = (thread: ThreadState) => thread.unread && (thread !== current || document.hidden);
  const listed = [...known.values()].filter(({ archived }) => !archived);
  const unread = new Map(listed.filter(isUnread).map((thread) => [thread.id, thread]));
  const calling = listed.filter(({ id, needsAnswer }) => needsAnswer || unread.has(id));
  return {
    current,
    unread,
    count: calling.length,
    othersCall: calling.some((thread) => thread !== current),
    running: listed.filter(({ status }) => status === "running").length,
  };
}
