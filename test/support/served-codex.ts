import { CodexAgent } from "@codex-ag-ui/adapter";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { afterAll, beforeEach } from "vitest";

/** Collects what to clear away when the file's tests are over. Pass it as `defer`. */
export function untilFileEnds() {
  const steps = [];
  afterAll(async () => {
    for (const undo of steps.reverse()) await undo();
  });
  return (undo) => void steps.push(undo);
}

/** One real Codex for all of a file's tests, with an empty script before each. */
export async function sharedCodex({ toolStyle = "direct", ...options } = {}) {
  const defer = untilFileEnds();
  const codex = await startScriptedCodex({ toolStyle });
  defer(codex.close);
  beforeEach(() => codex.model.reset());
  const newAgent = (more) => {
    const agent = new CodexAgent({ ...codex.options, ...options, ...more });
    defer(() => agent.close());
    return agent;
  };
  return { ...codex, agent: newAgent(), newAgent };
}

/** A reply that says `before`, holds its turn until `open()`, and then says `after`. */
export function heldReply(before = "Working.", after = "Done.") {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { reply: [step.say(before), step.wait(opened), step.say(after)], open };
}

/** A command that needs approval, and leaves a file behind if it runs. */
export const touchWithApproval = (file) => step.shell(`echo ran >> ${file}`, { escalate: "It needs to." });

/** What makes the `serve` command use a scripted Codex. */
export const commandFor = ({ cwd, home, options }, env) => ({
  args: ["--cwd", cwd],
  options: { env: { CODEX_HOME: home, ...options.env, ...env } },
});
