import type { Problem } from "@codex-ag-ui/adapter/client";
import { Info, Shapes } from "lucide-react";
import { type ContextType, type ReactNode, useMemo } from "react";
import { Site } from "../content/site.ts";
import { useTitles } from "../controls/word-list.ts";
import { textOr } from "../thread/json.ts";
import { isVisitor } from "../thread/visitor.ts";
import { Overrides } from "../transcript/overrides.ts";
import type { Item } from "../transcript/timeline.ts";
import { ToolCard } from "../transcript/tool-card.tsx";
import { Thumbs, WithRatings } from "./feedback.tsx";
import { ownElementFor } from "./own-element.tsx";
import { NOTICES, PROBLEMS, useWords } from "./plain-words.ts";
import type { Visit } from "./visit.ts";

/** Makes the chat inside it fit a site: its links, images and own elements, ratings, and words for visitors. */
export function OnSite({ visit, hasPages, children }: { visit: Visit; hasPages: boolean; children: ReactNode }) {
  const say = useWords();
  const { controls, tools, renderers, imageOrigins, language } = visit.settings;
  const quiet = !controls || isVisitor(visit.user);
  const site = useMemo(() => ({ hasPages, imageOrigins: originsIn(imageOrigins) }), [hasPages, imageOrigins]);
  const overrides = useMemo((): ContextType<typeof Overrides> => {
    function item(one: Item): ReactNode {
      const line = one.type === "call" ? <ToolCard call={one} /> : one.type === "activity" && <ActivityLine {...one} />;
      // A warning reaches only the operator, who needs it as it is.
      const isNotice = one.type === "activity" && one.kind === "notice" && one.content.kind !== "warning";
      return ownElementFor(one, visit, line) ?? (quiet && isNotice ? line : undefined);
    }
    function explain({ code, message }: Problem): string {
      // The site's own words.
      if (code === "refused") return message;
      // This one is written for visitors, and says when to come back. But it is in English.
      if (code === "budget_exceeded" && !language.words["plain.dailyLimit"]) return message;
      // The bridge has one code for all that is too long, and names the limit in its message.
      if (message.includes("(contextCharacters)")) return say("pageTooLarge");
      // It is the server that has no room, and not this visitor.
      if (code === "workspace_limit" && message.endsWith("Try again later.")) return say("later");
      return say(PROBLEMS.get(code) ?? "later");
    }
    return {
      quiet,
      item,
      answerActions: (messageId) => <Thumbs key={messageId} messageId={messageId} />,
      explain: quiet ? explain : undefined,
    };
  }, [visit, quiet, say, language, tools, renderers]);
  return (
    <Site value={site}>
      <Overrides value={overrides}>
        <WithRatings visit={visit}>{children}</WithRatings>
      </Overrides>
    </Site>
  );
}

function ActivityLine({ kind, content }: Item & { type: "activity" }) {
  const say = useWords();
  const titleOf = useTitles();
  return (
    <p className="notice">
      {kind === "notice" ? <Info /> : <Shapes />}
      {kind === "notice" ? say(NOTICES.get(textOr(content.kind)) ?? "carriedOn") : titleOf(kind)}
    </p>
  );
}

/** The attribute `image-origins`: origins with spaces between them, where `self` is the page's. */
function originsIn(attribute = ""): string[] {
  return (attribute.match(/[^\s,]+/g) ?? []).flatMap((one) => {
    if (one === "self") return location.origin;
    if (/^https?:\/\/[^*]+$/.test(one) && URL.canParse(one)) return new URL(one).origin;
    console.warn(
      `<codex-chat>: "${one}" in image-origins is neither "self" nor an origin, such as https://cdn.example.`,
    );
    return [];
  });
}
