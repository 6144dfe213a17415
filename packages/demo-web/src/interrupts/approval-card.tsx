import type { Interrupt, ResumeEntry } from "@ag-ui/core";
import type { ApprovalAnswer, ApprovalSubject } from "@codex-ag-ui/adapter/client";
import { ShieldQuestion } from "lucide-react";
import { useState } from "react";
import { EditCard } from "../content/edit-card.tsx";
import { Exact } from "../content/exact.tsx";
import { useTitles } from "../controls/word-list.ts";
import { type Fields, isFields, pretty } from "../thread/json.ts";
import { reasonIn } from "./approval.ts";
import { useWords } from "./words.ts";

export interface CardProps {
  interrupt: Interrupt;
  onAnswer(answer: Omit<ResumeEntry, "interruptId">): void;
}

const TITLES = {
  command: "runCommand",
  file_change: "makeChanges",
  permission: "grantPermissions",
  tool: "callTool",
} as const;

export function ApprovalCard({ interrupt, onAnswer }: CardProps) {
  const say = useWords();
  const [remember, setRemember] = useState(false);
  const [reason, setReason] = useState("");
  const titleOf = useTitles();
  const subject = interrupt.metadata as ApprovalSubject;
  // A host's tool is named for what it does, and the one who reads this may be a shopper.
  const isPlain =
    subject.kind === "tool" && (/^[a-z]+(_[a-z]+)+$/.test(subject.name) || titleOf(subject.name, "") !== "");
  const title = isPlain ? say("confirm", { action: titleOf(subject.name) }) : say(TITLES[subject.kind]);
  const why = reasonIn(interrupt.message ?? "", subject);
  const answer = (approved: boolean) => {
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
      {isPlain && isFields(subject.args) ? <Arguments args={subject.args} /> : <Subject subject={subject} />}
      <input
        className="input"
        aria-label={say("note")}
        placeholder={say("notePlaceholder")}
        maxLength={10_000}
        value={reason}
        onChange={({ target }) => setReason(target.value)}
      />
      <div className="buttons">
        <label className="remember">
          <input type="checkbox" checked={remember} onChange={({ target }) => setRemember(target.checked)} />
          {say("remember")}
        </label>
        <button type="button" className="button" onClick={() => answer(false)}>
          {say("deny")}
        </button>
        <button type="button" className="button primary" onClick={() => answer(true)}>
          {say("approve")}
        </button>
      </div>
    </section>
  );
}

function Subject({ subject }: { subject: ApprovalSubject }) {
  const say = useWords();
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
function Verbatim({ text, className = "" }: { text: string; className?: string }) {
  return (
    <pre className={`exact ${className}`}>
      <Exact text={text} />
    </pre>
  );
}
