import type { BridgeAgent, ServiceState } from "@codex-ag-ui/adapter/client";
import { useEffect, useRef, useState } from "react";
import { problemOf } from "../../thread/bridge.ts";
import { usePolling } from "./loading.tsx";

/** `refused`: the server would not start it, or could not be asked. */
export type ShownService = Omit<ServiceState, "status"> & { status: ServiceState["status"] | "refused" };

/**
 * Starts a service and follows how it is. One that has failed, or has stopped by itself, is started again whenever
 * `moment` is another, since the agent may have mended it. Nothing is started while it is not shown.
 */
export function useService(bridge: BridgeAgent, name: string, isShown: boolean, moment: unknown) {
  const [state, setState] = useState<ShownService>({ status: "starting", output: "" });
  /** The user's latest wish. The answers to an earlier one no longer count. */
  const wish = useRef(new AbortController());
  const isStarting = useRef(false);

  function renewWish(): AbortSignal {
    wish.current.abort();
    wish.current = new AbortController();
    return wish.current.signal;
  }

  async function start(): Promise<void> {
    const signal = renewWish();
    isStarting.current = true;
    setState({ status: "starting", output: "" });
    const outcome = await bridge.startService(name, signal).then(
      (started) => ({ ...started, output: "" }),
      (error) => failureOf(error),
    );
    if (signal.aborted) return;
    isStarting.current = false;
    setState(outcome);
  }

  async function failureOf(error: unknown): Promise<ShownService> {
    const { code, message } = problemOf(error);
    const refused = { status: "refused", reason: message, output: "" } as const;
    if (code !== "service_failed" && code !== "no_folder") return refused;
    return bridge.readService(name).catch(() => refused);
  }

  async function stop(): Promise<void> {
    const signal = renewWish();
    isStarting.current = false;
    const outcome = await bridge.stopService(name).then(() => ({ status: "stopped", output: "" }) as const, failureOf);
    if (!signal.aborted) setState(outcome);
  }

  async function read(): Promise<void> {
    const { signal } = wish.current;
    const wasStarting = isStarting.current;
    const now = await bridge.readService(name);
    if (signal.aborted || wasStarting !== isStarting.current) return;
    setState((before) => {
      // Only the answer to a start says how it has ended.
      if (wasStarting) return { ...before, output: now.status === "starting" ? now.output : before.output };
      return before.status === "refused" && now.status === "stopped" ? before : now;
    });
  }

  // What somebody has stopped on purpose, in any tab, has no reason.
  const needsStart = state.status !== "running" && state.reason !== undefined;
  const tried = useRef<{ moment: unknown }>(undefined);
  useEffect(() => {
    if (!isShown || isStarting.current || (tried.current && tried.current.moment === moment)) return;
    const isFirst = !tried.current;
    tried.current = { moment };
    if (isFirst || needsStart) void start();
  }, [isShown, moment, state.status]);
  useEffect(() => () => wish.current.abort(), []);
  usePolling(read, isShown);

  return { ...state, start, stop, read };
}
