import type { Activities, AgentImage, Goal, McpApp } from "@codex-ag-ui/adapter/client";
import { Info, RefreshCw, Shapes, TriangleAlert } from "lucide-react";
import { use } from "react";
import { CodeBlock } from "../content/code-block.tsx";
import { Fold } from "../controls/fold.tsx";
import { inWords } from "../controls/format.ts";
import { onDemand } from "../controls/on-demand.tsx";
import { useTitles } from "../controls/word-list.ts";
import { type Fields, pretty } from "../thread/json.ts";
import { Attachment } from "./attachment.tsx";
import { Overrides } from "./overrides.ts";
import { plainError } from "./plain-error.ts";

const Plan = onDemand(async () => (await import("./activity-cards.tsx")).Plan);
const GoalCard = onDemand(async () => (await import("./activity-cards.tsx")).GoalCard);
const OutsideTurns = onDemand(async () => (await import("./activity-cards.tsx")).OutsideTurns);
const TurnDiff = onDemand(async () => (await import("../content/edit-card.tsx")).TurnDiff);
const WorkspaceCard = onDemand(async () => (await import("./workspace-card.tsx")).WorkspaceCard);
const AppFrame = onDemand(async () => (await import("./apps/app-frame.tsx")).AppFrame);

export function Activity({ kind, content }: { kind: string; content: Fields }) {
  const titleOf = useTitles();
  if (kind === "plan" && Array.isArray(content.steps)) return <Plan steps={content.steps} />;
  if (kind === "diff" && typeof content.diff === "string") return <TurnDiff diff={content.diff} />;
  if (kind === "goal" && typeof content.objective === "string") return <GoalCard {...(content as Fields & Goal)} />;
  if (kind === "outside_turns" && Array.isArray(content.turns))
    return <OutsideTurns {...(content as Activities["outside_turns"])} />;
  if (kind === "workspace" && typeof content.step === "string")
    return <WorkspaceCard {...(content as Activities["workspace"])} />;
  if (kind === "mcp-apps" && typeof content.resourceUri === "string")
    return <AppFrame app={content as Fields & McpApp} />;
  if (/^(viewed|generated)_image$/.test(kind)) return <Attachment part={content as Fields & AgentImage} />;
  if (kind === "notice" && typeof content.message === "string")
    return <Notice {...(content as Activities["notice"])} />;
  if (use(Overrides).quiet) return <Notice kind="other" message={titleOf(kind)} />;
  const summary = (
    <>
      <Shapes />
      <span className="subject verb">{inWords(kind)}</span>
    </>
  );
  return (
    <Fold className="card tool" summary={summary}>
      {() => <CodeBlock language="json" code={pretty(content)} />}
    </Fold>
  );
}

function Notice({ kind, message }: { kind: string; message: string }) {
  const Icon = kind === "retry" ? RefreshCw : kind === "warning" || kind === "unsupported" ? TriangleAlert : Info;
  return (
    <p className="notice">
      <Icon />
      {plainError(message)}
    </p>
  );
}
