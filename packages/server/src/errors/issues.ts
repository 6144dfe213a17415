import type { z } from "zod";

const SHOWN = 5;
const MAX_LENGTH = 300;

/** Names each bad field by its path, such as `messages.0.role`. `rootName` stands for the value itself. */
export function describeIssues({ issues }: z.ZodError, rootName = "top level"): string {
  const shown = issues.slice(0, SHOWN).map((outer) => {
    const issue = innermost(outer);
    const message = issue.code === "invalid_key" ? issue.issues[0]?.message : issue.message;
    return `${issue.path.join(".") || rootName}: ${message}`.slice(0, MAX_LENGTH);
  });
  return [...shown, ...(issues.length > SHOWN ? [`and ${issues.length - SHOWN} more`] : [])].join("; ");
}

/** A union says only "Invalid input". If the value has the type of one alternative, that one's complaint says more. */
function innermost(issue: z.core.$ZodIssue): z.core.$ZodIssue {
  if (issue.code !== "invalid_union") return issue;
  const inner = issue.errors
    .map(([first]) => first)
    .find((first) => first && (first.code !== "invalid_type" || first.path.length > 0));
  return inner ? innermost({ ...inner, path: [...issue.path, ...inner.path] }) : issue;
}
