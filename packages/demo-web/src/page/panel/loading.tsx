// How the panel's tabs read from the server, and what they show in place of what is not there.
import type { Problem } from "@codex-ag-ui/adapter/client";
import { CircleAlert, LoaderCircle, type LucideIcon } from "lucide-react";
import { type DependencyList, type ReactNode, useEffect, useEffectEvent, useState } from "react";
import { problemOf } from "../../thread/bridge.ts";

const POLL_MS = 3000;

/** Reads a value, and again whenever one of `inputs` is another. The last value stays until the next has come. */
export function useLoaded<Value>(load: () => Promise<Value>, inputs: DependencyList) {
  const [answer, setAnswer] = useState<{ value?: Value; problem?: Problem }>({});
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    let isWanted = true;
    load().then(
      (value) => isWanted && setAnswer({ value }),
      (error) => isWanted && setAnswer(({ value }) => ({ value, problem: problemOf(error) })),
    );
    return () => {
      isWanted = false;
    };
  }, [...inputs, attempt]);
  return { ...answer, reload: () => setAttempt((last) => last + 1) };
}

/** Calls `read` every few seconds while the browser's tab is shown, one call at a time. A failure waits for the next. */
export function usePolling(read: () => Promise<unknown>, isOn: boolean): void {
  const readLatest = useEffectEvent(read);
  useEffect(() => {
    if (!isOn) return;
    let isReading = false;
    const timer = setInterval(async () => {
      if (document.hidden || isReading) return;
      isReading = true;
      await readLatest().catch(() => {});
      isReading = false;
    }, POLL_MS);
    return () => clearInterval(timer);
  }, [isOn]);
}

export function Placeholder({
  icon: Icon,
  title,
  children,
}: {
  icon: LucideIcon;
  title: string;
  children?: ReactNode;
}) {
  return (
    <div className="placeholder">
      <Icon className={Icon === LoaderCircle ? "spin" : undefined} />
      <p role="status">{title}</p>
      {children}
    </div>
  );
}

export const Loading = () => <Placeholder icon={LoaderCircle} title="Loading…" />;

export function Failure({ problem, onRetry }: { problem: string; onRetry(): void }) {
  return (
    <p className="trouble" role="alert">
      <CircleAlert />
      <span>{problem}</span>
      <button type="button" className="pill" onClick={onRetry}>
        Try again
      </button>
    </p>
  );
}
