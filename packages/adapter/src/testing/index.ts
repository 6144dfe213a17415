export { type ScriptedCodex, type ScriptedCodexOptions, startScriptedCodex } from "./codex.ts";
export { type Script, type ScriptedModel, startScriptedModel } from "./model.ts";
export {
  type ScriptedProgram,
  type ScriptedProgramOptions,
  startScriptedClaude,
  startScriptedGemini,
} from "./programs.ts";
export type { ModelRequest } from "./request.ts";
export { SCRIPTED_USAGE } from "./responses.ts";
export { type Pace, type Reply, type Step, step } from "./steps.ts";
