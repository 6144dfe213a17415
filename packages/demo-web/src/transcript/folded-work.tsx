import type { TurnAnswer } from "@codex-ag-ui/adapter/client";
import { ChevronRight } from "lucide-react";
import { use, useState } from "react";
import { Brief } from "../controls/fold.tsx";
import { Items } from "./items.tsx";
import { Overrides } from "./overrides.ts";
import type { Item } from "./timeline.ts";
import { type Mark, type Work, workOf } from "./work.ts";
import { useWords } from "./work-words.ts";

const MARKS: Mark[] = ["failed", "declined", "approved"];

type Shown = "none" | "all" | Mark;

interface Props {
  items: readonly Item[];
  answers: readonly TurnAnswer[];
  /** How long the agent has worked, or 0. */
  ms: number;
  streaming: boolean;
  over: boolean;
  /** The reader was looking through the work when it ended, so it is not taken from under their eyes. */
  inUse: boolean;
}

/** A turn's items. Once it is over, one line stands for its steps, and shows all of them or those with a mark. */
export function FoldedWork({ items, answers, ms, streaming, over, inUse }: Props) {
  const [chosen, choose] = useState<Shown>();
  const wasApproved = (callId: string) =>
    answers.some(({ interrupt, payload }) => interrupt.toolCallId === callId && Object(payload).approved === true);
  const { item: ownView } = use(Overrides);
  const steps = items.filter((item) => !over || ownView?.(item) === undefined);
  const work = over ? workOf(steps, wasApproved) : undefined;
  const shown = chosen ?? (inUse ? "all" : "none");
  const shows = ({ id }: Item) => shown === "all" || (work?.steps.get(id)?.includes(shown as Mark) ?? true);
  return (
    <>
      {work && <Summary work={work} ms={ms} shown={shown} onShow={choose} />}
      <Brief value={work !== undefined && chosen === "all"}>
        <Items items={items.filter(shows)} streaming={streaming} />
      </Brief>
    </>
  );
}

function Summary({ work, ms, shown, onShow }: { work: Work; ms: number; shown: Shown; onShow(shown: Shown): void }) {
  const say = useWords();
  const counts = (["commands", "files", "otherCalls"] as const).filter((kind) => work[kind] > 0);
  const steps = new Intl.ListFormat(say.locale, { type: "unit", style: "short" }).format(
    counts.map((kind) => say(kind, { count: work[kind] })),
  );
  const [unit, size] = ms < 59_500 ? ["second", 1000] : ["minute", 60_000];
  const time = Math.max(1, Math.round(ms / size)).toLocaleString(say.locale, { style: "unit", unit });
  const marks = [...work.steps.values()].flat();
  const toggle = (what: Shown) => ({
    "aria-expanded": shown === what,
    onClick: () => onShow(shown === what ? "none" : what),
  });
  return (
    <div className="work">
      <button type="button" className="fold-summary" {...toggle("all")}>
        {ms > 0 ? say("workedFor", { time, steps }) : say("worked", { steps })}
        <ChevronRight className="chevron" />
      </button>
      {MARKS.filter((mark) => marks.includes(mark)).map((mark) => (
        <button key={mark} type="button" className={`status ${mark}`} {...toggle(mark)}>
          {say(mark, { count: marks.filter((one) => one === mark).length })}
        </button>
      ))}
    </div>
  );
}
