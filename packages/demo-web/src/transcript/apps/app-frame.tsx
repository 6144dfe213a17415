import type { McpApp } from "@codex-ag-ui/adapter/client";
import { Info } from "lucide-react";
import { type CSSProperties, use, useEffect, useRef, useState } from "react";
import { Markdown } from "../../content/markdown.tsx";
import { type Fields, textOr } from "../../thread/json.ts";
import { ThreadOf } from "../stored-image.tsx";
import { useWishes } from "./wish-card.tsx";
import { useWords } from "./words.ts";

/** Of an app that does not tell its own. */
const USUAL_HEIGHT = 240;

// A chunk has no style sheet of its own, and the chat's is fetched by those who never see an app.
const FRAME: CSSProperties = { display: "block", width: "100%", border: 0 };
const PROBE: CSSProperties = { position: "absolute", visibility: "hidden" };

/** An MCP App, or else the text of its tool's result. */
export function AppFrame({ app }: { app: McpApp }) {
  const say = useWords();
  const [failed, setFailed] = useState(false);
  if (!failed) return <Frame app={app} onFailed={() => setFailed(true)} />;
  const parts = Array.isArray(app.result?.content) ? (app.result.content as Fields[]) : [];
  return (
    <>
      <Markdown text={parts.map((part) => textOr(part?.text)).join("\n\n")} />
      <p className="notice" style={{ alignItems: "center" }}>
        <Info />
        {say("failed")}
        <button type="button" className="button" onClick={() => setFailed(false)}>
          {say("tryAgain")}
        </button>
      </p>
    </>
  );
}

/** It starts when it comes into view, so that a long thread does not run all of its apps at once. */
function Frame({ app, onFailed }: { app: McpApp; onFailed(): void }) {
  const say = useWords();
  const thread = use(ThreadOf);
  const frameRef = useRef<HTMLIFrameElement>(null);
  const probeRef = useRef<HTMLSpanElement>(null);
  const [started, setStarted] = useState<{ prefersBorder?: boolean }>();
  const [height, setHeight] = useState(USUAL_HEIGHT);
  const { ask, card } = useWishes();
  // The app must not move a question's buttons under the pointer.
  const shownHeight = useRef(height);
  if (!card) shownHeight.current = height;

  // Each reading of the thread gives `app` anew, which must not start it again.
  useEffect(() => {
    const frame = frameRef.current;
    const probe = probeRef.current;
    if (!frame || !probe || !thread) return;
    const gone = new AbortController();
    const { signal } = gone;
    const observer = new IntersectionObserver((entries) => {
      if (!entries.at(-1)?.isIntersecting) return;
      observer.disconnect();
      import("./host.ts")
        .then(({ hostApp }) =>
          hostApp({ app, thread, locale: say.locale, frame, probe, signal, ask, onHeight: setHeight }),
        )
        .then(setStarted, (error) => {
          if (signal.aborted) return;
          console.warn(`The app ${app.resourceUri} could not be shown.`, error);
          onFailed();
        });
    });
    observer.observe(frame);
    return () => {
      observer.disconnect();
      gone.abort();
    };
  }, [thread]);

  return (
    <>
      <div className={started?.prefersBorder === false ? undefined : "card"} aria-busy={!started}>
        <span ref={probeRef} style={PROBE} />
        <iframe
          ref={frameRef}
          title={say("title", { server: textOr(app.serverId) || app.resourceUri })}
          sandbox="allow-scripts allow-forms"
          referrerPolicy="no-referrer"
          style={{ ...FRAME, height: shownHeight.current }}
        />
      </div>
      {card}
    </>
  );
}
