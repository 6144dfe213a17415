import type { BridgeAgent, ThreadDiff, ThreadState } from "@codex-ag-ui/adapter/client";
import { useCallback, useEffect, useRef, useState } from "react";
import { problemOf } from "../../thread/bridge.ts";

interface Loaded {
  of: BridgeAgent;
  diff?: ThreadDiff;
  /** Why the folder has no checkpoints. */
  off?: string;
}

/**
 * What a thread has done to the files, without the text of the diffs. It is read once `lastId`, the last message of a
 * thread at rest, is known, and again whenever `GET /events` tells of the thread: after a revert, and on reconnecting.
 */
export function useDiff(bridge: BridgeAgent, lastId: string | undefined, told: ThreadState | undefined) {
  const [loaded, setLoaded] = useState<Loaded>();
  const latest = useRef(0);

  const load = useCallback(async (): Promise<ThreadDiff | undefined> => {
    const request = ++latest.current;
    try {
      const diff = await bridge.diff({ diffs: false });
      if (request === latest.current) setLoaded({ of: bridge, diff });
      return diff;
    } catch (error) {
      const { code, message } = problemOf(error);
      if (request === latest.current && code === "unsupported") setLoaded({ of: bridge, off: message });
      return undefined;
    }
  }, [bridge]);

  useEffect(() => {
    if (lastId === undefined) return;
    void load();
    // A proxy may block `GET /events`.
    addEventListener("focus", load);
    return () => removeEventListener("focus", load);
  }, [lastId, told, load]);

  const { diff, off } = loaded?.of === bridge ? loaded : {};
  return { diff, off, load };
}
