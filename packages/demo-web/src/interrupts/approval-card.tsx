import type { Interrupt, ResumeEntry } from "@ag-ui/core";
import type { ApprovalAnswer, ApprovalSubject } from "@codex-ag-ui/adapter/client";
import { ShieldQuestion } from "lucide-react";
import { type MouseEvent, useState } from "react";
import { EditCard } from "../content/edit-card.tsx";
import { Exact } from "../content/exact.tsx";
import { useTitles } from "../controls/word-list.ts";
import { type Fields, isFields, pretty } from "../thread/json.ts";
import { headingOf, isPlainTool, reasonIn } from "./approval.ts";
import type { Filled } from "./drafts.ts";
import { useWords } from "./words.ts";

export interface CardProps {
  interrupt: Interrupt;
  /** What was filled in when the card was last shown. */
  filled: Filled | undefined;
  onFill(filled: Filled): void;
  onAnswer(answer: Omit<ResumeEntry, "interruptId">): void;
}

export function ApprovalCard({ interrupt, filled, onFill, onAnswer }: CardProps) {
  const say = useWords();
  const [{ remember, reason }, setGiven] = useState({
    remember: Boolean(filled?.remember?.length),
    reason: filled?.reason?.[0] ?? "",
  });
  const give = (given: { remember: boolean; reason: string }) => {
    setGiven(given);
    onFill({ remember: given.remember ? ["on"] : [], reason: [given.reason] });
  };
  const titleOf = useTitles();
  const subject = interrupt.metadata as ApprovalSubject;
  const title = headingOf(subject, say, titleOf);
  const why = reasonIn(interrupt.message ?? "", subject);
  const answer = (approved: boolean, { detail: clicks }: MouseEvent) => {
    // The second click of a double click may land on the next request, which nobody has read.
    if (clicks > 1) return;
    const payload: ApprovalAnswer = { approved, ...(remember && { remember }), ...(reason.trim() && { reason }) };
    onAnswer({ status: "resolved", payload });
  };
  return (
    <section className="ask" aria-label={title}>
      <p className="card-title">
        <ShieldQuestion />
        {title}
        {interrupt.subagentRunId && <span className="hint">{say("bySubagent")}</span>}
      </p>
      {why && <p className="verbatim why">{why}</p>}
      <Subject subject={subject} />
      <input
        className="input"
        aria-label={say("note")}
        placeholder={say("notePlaceholder")}
        maxLength={10_000}
        value={reason}
        onChange={({ target }) => give({ remember, reason: target.value })}
      />
      <div className="buttons">
        <label className="remember">
          <input
            type="checkbox"
            checked={remember}
            onChange={({ target }) => give({ remember: target.checked, reason })}
          />
          {say("remember")}
        </label>
        <button type="button" className="button" onClick={(click) => answer(false, click)}>
          {say("deny")}
        </button>
        <button type="button" className="button primary" onClick={(click) => answer(true, click)}>
          {say("approve")}
        </button>
      </div>
    </section>
  );
}

export function Subject({ subject }: { subject: ApprovalSubject }) {
  const say = useWords();
  const titleOf = useTitles();
  if ("truncated" in subject) return <p className="mistake">{say("tooLarge")}</p>;
  switch (subject.kind) {
    case "command":
      return (
        <>
          <Verbatim text={subject.command} className="shell" />
          {subject.cwd && (
            <p className="hint">{say.parts("inFolder", { folder: <Exact key="folder" text={subject.cwd} /> })}</p>
          )}
          {subject.permissions !== undefined && (
            <Verbatim text={say("withAccess", { permissions: pretty(subject.permissions) })} />
          )}
        </>
      );
    case "file_change":
      return subject.changes.map((change) => <EditCard key={change.path} change={change} open />);
    case "permission":
      return <Verbatim text={pretty(subject.permissions)} />;
    case "tool":
      if (isPlainTool(subject, titleOf) && isFields(subject.args)) return <Arguments args={subject.args} />;
      return <Verbatim text={`${subject.name} ${pretty(subject.args)}`} />;
  }
}

function Arguments({ args }: { args: Fields }) {
  const titleOf = useTitles();
  return Object.entries(args).map(([name, value]) => (
    <Verbatim
      key={name}
      className="argument"
      text={`${titleOf(name)}: ${typeof value === "string" ? value : pretty(value)}`}
    />
  ));
}

/** Wrapped and never scrolled, so that no part of it is out of sight. */
export function Verbatim({ text, className = "" }: { text: string; className?: string }) {
  return (
    <pre className={`exact ${className}`}>
      <Exact text={text} />
    </pre>
  );
}
