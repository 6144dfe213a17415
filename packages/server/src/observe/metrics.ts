import { Counter, Gauge, Histogram, Registry } from "prom-client";

export type Metrics = ReturnType<typeof createMetrics>;

/** A registry of its own, so that it disturbs neither a host program's nor a second app's. */
export function createMetrics(now: Record<"liveRuns" | "parkedTurns" | "openStreams", () => number>) {
  const registry = new Registry();
  const named = (name: string, help: string) => ({ name: `codex_ag_ui_${name}`, help, registers: [registry] });
  const gauge = (options: ReturnType<typeof named>, read: () => number) =>
    new Gauge({
      ...options,
      collect() {
        this.set(read());
      },
    });
  gauge(named("live_runs", "Runs that are live on this node."), now.liveRuns);
  gauge(named("parked_turns", "Turns that wait for an answer on this node."), now.parkedTurns);
  gauge(named("open_streams", "Open SSE responses."), now.openStreams);
  gauge(
    named("resident_memory_bytes", "The memory of the server's process, without its agents."),
    process.memoryUsage.rss,
  );
  return {
    registry,
    requests: new Counter({ ...named("requests_total", "Requests to the API."), labelNames: ["route", "status"] }),
    runs: new Counter({ ...named("runs_total", "Runs that have ended."), labelNames: ["agent", "outcome"] }),
    tokens: new Counter({ ...named("tokens_total", "Tokens that runs reported."), labelNames: ["agent", "kind"] }),
    eventsStored: new Counter(named("events_stored_total", "Events from agents that were added to the log.")),
    runSeconds: new Histogram({
      ...named("run_seconds", "From a run's start to its end."),
      labelNames: ["agent"],
      buckets: [0.1, 0.5, 1, 5, 15, 60, 300, 1800],
    }),
    firstTextSeconds: new Histogram({
      ...named("first_text_seconds", "From a run's start to its first text."),
      labelNames: ["agent"],
      buckets: [0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60],
    }),
    commitSeconds: new Histogram({
      ...named("commit_seconds", "One commit of all the events that were waiting."),
      buckets: [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 1],
    }),
  };
}
