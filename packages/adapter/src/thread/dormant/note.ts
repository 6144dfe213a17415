// What a model is told when its dormant turn goes on. No program can take up a call that another process has left open.
import { boundedJson, clip } from "@codex-ag-ui/core";
import { type Answer, type Part, textPart } from "../../contract/events.ts";
import type { OpenInterrupt } from "../interrupts.ts";

/** Of one line, in characters. */
const MAX_LINE = 50_000;

const INTRODUCTION = `Your turn was waiting for the user, and your program was restarted meanwhile. That is the only \
reason why a call above may read as aborted, interrupted, rejected or not completed. The user has now answered. Each \
line has what you or a sub-agent of yours asked, the status of the answer, and what to do.`;

const ENDING = `Any other call or sub-agent that was still open has been ended, and may have had part of its effect. \
Go on with the user's task.`;

const ADVICE = {
  approved:
    "It has not been carried out yet. Make exactly the same call again now, with the same arguments and the same request for permissions. It will be let through once.",
  outdated:
    "The user approved it, but the files have changed since, so it was not carried out. Look at them, and ask again if it is still right.",
  denied: "Do not do it.",
  answered: "Take this for the result of your question, and do not ask it again.",
  kept: "The call that asked this was cut off. If you make it again, it is given the user's answer.",
  skipped: "The user chose not to answer.",
};

export interface Verdict {
  request: OpenInterrupt["request"];
  answer: Answer;
  status: keyof typeof ADVICE;
}

export function noteOn(verdicts: Verdict[]): Part {
  const lines = verdicts.map(lineOf);
  return textPart(["<answers_after_restart>", INTRODUCTION, ...lines, ENDING, "</answers_after_restart>"].join("\n"));
}

/** As JSON with no `<`, so that nothing in it can pass for the note's own words. */
function lineOf({ request, answer, status }: Verdict): string {
  const json = boundedJson({
    status,
    advice: ADVICE[status],
    // What the user has told an MCP server is not for the model.
    answer: status === "answered" && answer.kind === "input" ? answer.value : undefined,
    userSaid: answer.kind === "approval" ? answer.reason : undefined,
    asked: request.message,
    details: request.kind === "approval" ? request.subject : request.about,
  });
  return clip(json, MAX_LINE).replaceAll("<", "\\u003c");
}
