import { X } from "lucide-react";
import { memo, useState } from "react";
import { CodeBlock } from "../content/code-block.tsx";
import { CopyButton } from "../controls/copy-button.tsx";
import { Fold } from "../controls/fold.tsx";
import { useFollowEnd } from "../controls/follow-end.ts";
import { IconButton } from "../controls/icon-button.tsx";
import { focusAtEnd } from "../controls/keys.ts";
import { useView } from "../thread/hooks.ts";
import { type Fields, pretty } from "../thread/json.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import type { EventLog, LoggedEvent } from "./event-log.ts";

interface Props {
  thread: OpenThread;
  log: EventLog;
}

/** The raw AG-UI events and the shared state. */
export function Inspector({ thread, log, onClose }: Props & { onClose(): void }) {
  const [tab, setTab] = useState("Events");
  return (
    <aside className="inspector" aria-label="Inspector">
      <div className="bar">
        <div className="segments">
          {["Events", "State"].map((name) => (
            <button key={name} type="button" aria-pressed={tab === name} onClick={() => setTab(name)}>
              {name}
            </button>
          ))}
        </div>
        <IconButton icon={X} label="Close inspector" onClick={onClose} />
      </div>
      {tab === "Events" ? <Events thread={thread} log={log} /> : <State thread={thread} />}
    </aside>
  );
}

function Events({ thread, log }: Props) {
  // Events that matter change the view, so this follows them at the same pace of once a frame.
  useView(thread, (view) => view);
  const [filter, setFilter] = useState("");
  const { ref } = useFollowEnd<HTMLDivElement>();
  const entries = log.entries.filter(({ event }) => event.type.includes(filter.trim().toUpperCase()));
  return (
    <>
      <div className="filter">
        <input
          className="input"
          type="search"
          aria-label="Filter events by type"
          placeholder="Filter by type"
          value={filter}
          onChange={({ target }) => setFilter(target.value)}
        />
        <CopyButton
          label="Copy as JSON lines"
          text={() => entries.map(({ event }) => JSON.stringify(event)).join("\n")}
        />
      </div>
      <div ref={ref} className="events">
        <div>
          {log.entries.length === 0 && <p className="hint">The AG-UI events of each run appear here as they arrive.</p>}
          {entries.map((entry) => (
            <EventRow key={entry.number} entry={entry} />
          ))}
        </div>
      </div>
    </>
  );
}

const EventRow = memo(function EventRow({ entry: { number, event } }: { entry: LoggedEvent }) {
  const { delta, toolCallName, activityType, outcome, code, name, content, role } = event as Fields;
  const gist = activityType ?? delta ?? toolCallName ?? Object(outcome).type ?? code ?? name ?? content ?? role ?? "";
  const summary = (
    <>
      <span className="number">{number}</span>
      <span className={`type ${event.type.split("_")[0]?.toLowerCase()}`}>{event.type}</span>
      <span className="subject">{(typeof gist === "string" ? gist : JSON.stringify(gist)).slice(0, 80)}</span>
    </>
  );
  return (
    <Fold className="event" summary={summary}>
      {() => <CodeBlock language="json" code={pretty(event)} />}
    </Fold>
  );
});

function State({ thread }: { thread: OpenThread }) {
  const json = pretty(useView(thread, (view) => view.state));
  const [draft, setDraft] = useState<string>();
  const [mistake, setMistake] = useState<string>();
  const leave = () => {
    setDraft(undefined);
    setMistake(undefined);
  };
  const apply = () => {
    try {
      thread.setState(JSON.parse(draft ?? ""));
      leave();
    } catch (error) {
      setMistake((error as Error).message);
    }
  };
  return (
    <div className="state">
      <p className="hint">Each run sends this to the agent, which changes it with STATE_DELTA events.</p>
      {draft === undefined ? (
        <CodeBlock label="Shared state" language="json" code={json} />
      ) : (
        <textarea
          ref={focusAtEnd}
          className="input"
          aria-label="Shared state as JSON"
          rows={16}
          spellCheck={false}
          value={draft}
          onChange={({ target }) => setDraft(target.value)}
        />
      )}
      {mistake && (
        <p className="mistake" role="alert">
          {mistake}
        </p>
      )}
      <div className="buttons">
        <button type="button" className="button" onClick={draft === undefined ? () => setDraft(json) : leave}>
          {draft === undefined ? "Edit" : "Cancel"}
        </button>
        {draft !== undefined && (
          <button type="button" className="button primary" onClick={apply}>
            Apply
          </button>
        )}
      </div>
    </div>
  );
}
