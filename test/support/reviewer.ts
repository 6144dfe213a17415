import { step } from "@codex-ag-ui/adapter/testing";

/** Whether a request comes from Codex's reviewer of approvals. */
export const isReviewer = ({ body }) => body.text?.format?.schema?.properties?.user_authorization !== undefined;

/** Its answer: `allow` or `deny`. */
export const verdict = (outcome) => step.say(JSON.stringify({ outcome, rationale: "I have my reasons." }));
