import type { InterruptMetadata } from "@codex-ag-ui/adapter/client";
import { MessageCircleQuestion } from "lucide-react";
import { type SubmitEvent, type SyntheticEvent, useState } from "react";
import { Link } from "../content/links.tsx";
import type { CardProps } from "./approval-card.tsx";
import { FieldInput } from "./field-input.tsx";
import { boundsOf, type Field, fieldsOf, readField } from "./fields.ts";
import { useWords } from "./words.ts";

const WHOLE_ANSWER: Omit<Field, "title"> = {
  name: "answer",
  description: "",
  required: true,
  kind: "json",
  choices: [],
  schema: {},
};

/** A form for an interrupt, built from its response schema. */
export function QuestionCard({ interrupt, filled, onFill, onAnswer }: CardProps) {
  const say = useWords();
  const [mistake, setMistake] = useState<string>();
  const about = interrupt.metadata as InterruptMetadata | undefined;
  const elicitation = about?.kind === "elicitation" ? about : undefined;
  const fields = fieldsOf(interrupt.responseSchema ?? { type: "object" });
  const whole = { ...WHOLE_ANSWER, title: say("wholeAnswer") };
  const title = elicitation ? say("serverAsks", { server: elicitation.server }) : say("agentAsks");
  // The fields of a question repeat its message, and an address is shown as a link.
  const message = about?.kind === "question" ? "" : interrupt.message?.replace(`\n${elicitation?.url}`, "");

  const [before] = useState(() => new Map(Object.entries(filled ?? {})));
  const keep = ({ currentTarget }: SyntheticEvent<HTMLFormElement>) => {
    const form = new FormData(currentTarget);
    onFill(Object.fromEntries((fields ?? [whole]).map(({ name }) => [name, form.getAll(name).map(String)])));
  };
  const submit = (event: SubmitEvent<HTMLFormElement>) => {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    try {
      const miscounted = fields?.flatMap((field) => {
        const value = readField(field, form);
        const broken = Array.isArray(value) && boundsOf(field, say, value.length);
        return broken ? [`${field.title}: ${broken}`] : [];
      });
      if (miscounted?.length) return setMistake(miscounted.join(" "));
      const entries = fields?.map((field) => [field.name, readField(field, form)]);
      const given = entries?.filter(([, value]) => value !== undefined);
      onAnswer({ status: "resolved", payload: given ? Object.fromEntries(given) : readField(whole, form) });
      setMistake(undefined);
    } catch (error) {
      setMistake(say("notJson", { reason: (error as Error).message }));
    }
  };
  return (
    <form className="ask" aria-label={title} onChange={keep} onSubmit={submit}>
      <p className="card-title">
        <MessageCircleQuestion />
        {title}
      </p>
      {message && <p className="verbatim">{message}</p>}
      {elicitation?.url && (
        <p>
          {say.parts("openLink", {
            link: (
              <Link key="link" href={elicitation.url}>
                {elicitation.url}
              </Link>
            ),
          })}
        </p>
      )}
      {(fields ?? [whole]).map((field) => (
        <FieldInput key={field.name} field={field} filled={before.get(field.name)} />
      ))}
      {mistake && (
        <p className="mistake" role="alert">
          {mistake}
        </p>
      )}
      <div className="buttons">
        <button type="button" className="button" onClick={() => onAnswer({ status: "cancelled" })}>
          {say("skip")}
        </button>
        <button type="submit" className="button primary">
          {fields?.length === 0 ? say("continue") : say("answer")}
        </button>
      </div>
    </form>
  );
}
