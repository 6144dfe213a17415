import type { ReviewTarget } from "@codex-ag-ui/adapter/client";
import { ScanSearch } from "lucide-react";
import { useState } from "react";
import { Dialog } from "../controls/dialog.tsx";
import { useWords } from "./words.ts";

const KINDS = {
  uncommitted: { label: "uncommitted", field: undefined },
  branch: { label: "againstBranch", field: { label: "baseBranch", placeholder: "main" } },
  commit: { label: "oneCommit", field: { label: "commitHash", placeholder: "4f2a9c1" } },
  custom: { label: "custom", field: { label: "instructions", placeholder: "" } },
} as const;

interface Props {
  disabled: boolean;
  /** `prompt` is the message that stands for the review in the transcript. */
  onReview(prompt: string, target: ReviewTarget): void;
}

export function Review({ disabled, onReview }: Props) {
  const say = useWords();
  const [kind, setKind] = useState<ReviewTarget["type"]>();
  const [typed, setTyped] = useState("");
  const name = typed.trim();
  const field = kind && KINDS[kind].field;
  const start = () => {
    if (kind === "branch") onReview(say("reviewBranch", { name }), { type: kind, branch: name });
    else if (kind === "commit") onReview(say("reviewCommit", { name }), { type: kind, sha: name });
    else if (kind === "custom") onReview(say("reviewCustom", { name }), { type: kind, instructions: name });
    else onReview(say("reviewUncommitted"), { type: "uncommitted" });
  };
  return (
    <>
      <button
        type="button"
        className="pill"
        title={say("reviewCode")}
        disabled={disabled}
        onClick={() => setKind("uncommitted")}
      >
        <ScanSearch />
        <span>{say("review")}</span>
      </button>
      {kind && (
        <Dialog
          title={say("reviewCode")}
          action={say("startReview")}
          onConfirm={start}
          onClose={() => setKind(undefined)}
        >
          <fieldset className="field">
            <legend className="unseen-label">{say("whatToReview")}</legend>
            {(Object.keys(KINDS) as ReviewTarget["type"][]).map((one) => (
              <label key={one} className="choice">
                <input type="radio" name="kind" checked={kind === one} onChange={() => setKind(one)} />
                {say(KINDS[one].label)}
              </label>
            ))}
          </fieldset>
          {field && (
            <label className="field">
              {say(field.label)}
              <input
                className="input"
                placeholder={field.placeholder}
                spellCheck={false}
                required
                value={typed}
                onChange={({ target }) => setTyped(target.value)}
              />
            </label>
          )}
        </Dialog>
      )}
    </>
  );
}
