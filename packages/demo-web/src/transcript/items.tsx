import { Brain, ClipboardList } from "lucide-react";
import { Component, type ReactNode, use } from "react";
import { CodeBlock } from "../content/code-block.tsx";
import { Markdown } from "../content/markdown.tsx";
import { Fold } from "../controls/fold.tsx";
import { onDemand } from "../controls/on-demand.tsx";
import { pretty } from "../thread/json.ts";
import { Activity } from "./activity.tsx";
import { LongText } from "./long-text.tsx";
import { Overrides } from "./overrides.ts";
import type { Item } from "./timeline.ts";
import { ToolCard } from "./tool-card.tsx";
import { useWords } from "./words.ts";

const Answers = onDemand(async () => (await import("./answers.tsx")).Answers);

/** `streaming`: the last item may still grow. */
export function Items({ items, streaming = false }: { items: readonly Item[]; streaming?: boolean }) {
  return items.map((item, index) => (
    <Contained key={item.id} item={item} streaming={streaming && index === items.length - 1} />
  ));
}

interface Props {
  item: Item;
  streaming: boolean;
}

/** Renders an item only when it has changed, and shows one that it cannot render as JSON, sparing the rest. */
class Contained extends Component<Props, { broken: boolean }> {
  override state = { broken: false };

  static getDerivedStateFromError() {
    return { broken: true };
  }

  override shouldComponentUpdate({ item, streaming }: Props, { broken }: { broken: boolean }): boolean {
    const before = new Map(Object.entries(this.props.item));
    const changed = Object.entries(item).some(([key, value]) => before.get(key) !== value);
    return changed || broken || streaming !== this.props.streaming;
  }

  override render(): ReactNode {
    return this.state.broken ? <Broken {...this.props} /> : <Shown {...this.props} />;
  }
}

function Broken({ item }: Props) {
  const say = useWords();
  if (use(Overrides).quiet) return <p className="notice">{say("notShown")}</p>;
  return <CodeBlock label={say("notShown")} code={pretty(item)} />;
}

function Shown({ item, streaming }: Props) {
  const say = useWords();
  const own = use(Overrides).item?.(item);
  if (own !== undefined) return own;
  switch (item.type) {
    case "text":
      if (!item.metadata?.plan) {
        return (
          <LongText text={item.text} over={300} keep={40} growing={streaming}>
            {(text) => <Markdown text={text} />}
          </LongText>
        );
      }
      return (
        <div className="card proposal">
          <p className="card-title">
            <ClipboardList />
            {say("proposedPlan")}
          </p>
          <Markdown text={item.text} />
        </div>
      );
    case "task":
      return <p className="task">{item.text}</p>;
    case "reasoning":
      return <Reasoning text={item.text} streaming={streaming} />;
    case "activity":
      return <Activity kind={item.kind} content={item.content} />;
    case "answer":
      return <Answers given={item.given} />;
    case "call":
      return <ToolCard call={item}>{item.items && <Items items={item.items} />}</ToolCard>;
  }
}

function Reasoning({ text, streaming }: { text: string; streaming: boolean }) {
  const say = useWords();
  // Codex heads each part of its reasoning with a line in bold.
  const heading = [...text.matchAll(/^\*\*(.{1,120})\*\*$/gm)].at(-1)?.[1];
  const summary = (
    <>
      <Brain />
      <span className={streaming ? "pulse" : undefined}>
        {heading ?? (streaming ? say("thinking") : say("reasoning"))}
      </span>
    </>
  );
  return (
    <Fold className="reasoning" summary={summary}>
      {() => <Markdown text={text} />}
    </Fold>
  );
}
