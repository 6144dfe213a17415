import type { Activities } from "codex-ag-ui/client";
import type { FunctionComponent } from "react";
import { z } from "zod";
import { Diff } from "./card.tsx";

function renderer<Type extends keyof Activities>(
  activityType: Type,
  render: FunctionComponent<{ content: Activities[Type] }>,
) {
  return { activityType, content: z.custom<Activities[Type]>(), render };
}

/** The fourth activity, `command_output`, is shown inside its command's card. */
export const activityRenderers = [
  renderer("notice", ({ content }) => <p className="notice">{content.message}</p>),
  renderer("plan", ({ content }) => (
    <ol className="plan" aria-label="Plan">
      {content.steps.map(({ text, status }) => (
        <li key={text} className={status}>
          {text}
        </li>
      ))}
    </ol>
  )),
  renderer("diff", ({ content }) => (
    <details className="card">
      <summary>All changes in this turn</summary>
      <Diff text={content.diff} />
    </details>
  )),
];
