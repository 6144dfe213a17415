import { ShieldQuestion } from "lucide-react";
import { useCallback, useEffect, useState } from "react";
import { useTitles } from "../../controls/word-list.ts";
import { headingOf } from "../../interrupts/approval.ts";
import { Subject, Verbatim } from "../../interrupts/approval-card.tsx";
import { useWords as useApprovalWords } from "../../interrupts/words.ts";
import { newId } from "../../thread/ids.ts";
import type { Fields } from "../../thread/json.ts";
import { useWords } from "./words.ts";

/** More than this many at once are refused. */
const MAX_WISHES = 10;

/** What an app wants, and only its user can allow. */
export type Wish =
  { kind: "tool"; name: string; args: Fields } | { kind: "message"; text: string } | { kind: "link"; url: string };

interface Asked {
  id: string;
  wish: Wish;
  answer(allowed: boolean): void;
}

/** Puts an app's wishes to the person, one at a time. */
export function useWishes() {
  const [asked, setAsked] = useState<Asked[]>([]);
  const [open] = useState(() => new Set<Asked>());
  const ask = useCallback(
    (wish: Wish, signal: AbortSignal) =>
      new Promise<boolean>((resolve) => {
        if (signal.aborted || open.size >= MAX_WISHES) return resolve(false);
        const answer = (allowed: boolean) => {
          open.delete(one);
          setAsked([...open]);
          resolve(allowed);
        };
        const one = { id: newId(), wish, answer };
        signal.addEventListener("abort", () => answer(false));
        setAsked([...open.add(one)]);
      }),
    [open],
  );
  const [first] = asked;
  return { ask, card: first && <WishCard key={first.id} {...first} /> };
}

/** An app chooses when to ask, so a click that comes this soon was not meant for it. */
const UNREAD_MS = 500;

function WishCard({ wish, answer }: Asked) {
  const say = useWords();
  const sayOfApproval = useApprovalWords();
  const titleOf = useTitles();
  const [isReady, setReady] = useState(false);
  useEffect(() => {
    const timer = setTimeout(setReady, UNREAD_MS, true);
    return () => clearTimeout(timer);
  }, []);
  const { title, yes, shown } =
    wish.kind === "tool"
      ? {
          title: headingOf(wish, sayOfApproval, titleOf),
          yes: sayOfApproval("approve"),
          shown: <Subject subject={wish} />,
        }
      : wish.kind === "message"
        ? { title: say("sendMessage"), yes: say("send"), shown: <Verbatim text={wish.text} /> }
        : { title: say("openLink"), yes: say("open"), shown: <Verbatim text={wish.url} /> };
  return (
    <section className="ask" aria-label={title}>
      <p className="card-title" role="alert">
        <ShieldQuestion />
        {title}
        <span className="hint">{say("asks")}</span>
      </p>
      {shown}
      <div className="buttons">
        <button type="button" className="button" onClick={() => answer(false)}>
          {sayOfApproval("deny")}
        </button>
        <button type="button" className="button primary" disabled={!isReady} onClick={() => answer(true)}>
          {yes}
        </button>
      </div>
    </section>
  );
}
