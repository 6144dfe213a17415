import type { ReviewTarget } from "@codex-ag-ui/adapter/client";
import { ScanSearch } from "lucide-react";
import { useState } from "react";
import { Dialog } from "../controls/dialog.tsx";

const KINDS = {
  uncommitted: { label: "Uncommitted changes", field: undefined },
  branch: { label: "Changes against a branch", field: { label: "Base branch", placeholder: "main" } },
  commit: { label: "One commit", field: { label: "Commit hash", placeholder: "4f2a9c1" } },
};

interface Props {
  disabled: boolean;
  /** `prompt` is the message that stands for the review in the transcript. */
  onReview(prompt: string, target: ReviewTarget): void;
}

export function Review({ disabled, onReview }: Props) {
  const [kind, setKind] = useState<ReviewTarget["type"]>();
  const [typed, setTyped] = useState("");
  const name = typed.trim();
  const field = kind && KINDS[kind].field;
  const start = () => {
    if (kind === "branch") onReview(`Review the changes against ${name}`, { type: kind, branch: name });
    else if (kind === "commit") onReview(`Review commit ${name}`, { type: kind, sha: name });
    else onReview("Review the uncommitted changes", { type: "uncommitted" });
  };
  return (
    <>
      <button
        type="button"
        className="pill"
        title="Review code"
        disabled={disabled}
        onClick={() => setKind("uncommitted")}
      >
        <ScanSearch />
        <span>Review</span>
      </button>
      {kind && (
        <Dialog title="Review code" action="Start review" onConfirm={start} onClose={() => setKind(undefined)}>
          <fieldset className="field">
            <legend className="unseen-label">What to review</legend>
            {(Object.keys(KINDS) as ReviewTarget["type"][]).map((one) => (
              <label key={one} className="choice">
                <input type="radio" name="kind" checked={kind === one} onChange={() => setKind(one)} />
                {KINDS[one].label}
              </label>
            ))}
          </fieldset>
          {field && (
            <label className="field">
              {field.label}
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
