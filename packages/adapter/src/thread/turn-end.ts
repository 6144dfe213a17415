import type { Outcome } from "../contract/events.ts";
import type { Run } from "../to-ag-ui/run.ts";

/** Ends a run whose `outputSchema` asks for JSON, with the model's last message as its result. */
export function endWithJson(run: Run, outcome: Outcome, lastText = ""): void {
  try {
    run.end(outcome, JSON.parse(lastText));
  } catch {
    run.fail({
      code: "invalid_output",
      message: "The model's last message is not the JSON that outputSchema asks for.",
    });
  }
}
