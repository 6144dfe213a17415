import path from "node:path";
import { type BackendThread, BridgeError } from "@codex-ag-ui/core";
import { Observable } from "rxjs";
import type { Exit } from "../../child-process/launch.ts";
import type { JsonChild, Program } from "../../child-process/program.ts";
import { type WriteFile, withTemporaryFiles } from "../../child-process/scratch.ts";
import { ThreadLostError, type Turn, type TurnRequest } from "../../contract/backend.ts";
import { lineDecoder } from "../../contract/decoder.ts";
import type { Outcome, TurnEvent } from "../../contract/events.ts";
import { provisionsFor } from "../../contract/provisions.ts";
import { modelFailure } from "../../model-errors/causes.ts";
import { fitHistory } from "../../prompts/fit.ts";
import { flatPrompt, textOf } from "../../prompts/flatten.ts";
import { notACommand } from "../../prompts/plain-text.ts";
import { GEMINI_LOGIN, geminiDecoder } from "./decode.ts";
import type { GeminiSettings } from "./options.ts";
import { usersChoices } from "./settings.ts";

/** It cuts longer input short, and goes on. */
export const MAX_PROMPT_BYTES = 8 * 1024 * 1024;

/** With nobody to ask, leaving plan mode switches to "yolo". The model could so allow itself any command. */
const POLICY = `[[rule]]
toolName = ["enter_plan_mode", "exit_plan_mode"]
decision = "deny"
priority = 999
`;

/** One run of `gemini --output-format stream-json`. */
export function geminiTurn(program: Program, settings: GeminiSettings, request: TurnRequest): Turn {
  let child: JsonChild | undefined;
  let stopped = false;

  const execute = async (emit: (event: TurnEvent) => void, write: WriteFile) => {
    const { baseInstructions, instructions } = await provisionsFor({ ...settings, mcpServers: {} }, request.asking);
    if (stopped) return;
    const decode = lineDecoder(geminiDecoder({ cwd: program.folder() }), "gemini");
    const { history, notices } = fitHistory(request);
    const prompt = promptOf({ ...request, history });
    for (const notice of notices) emit(notice);
    const policy = write("policy.toml", POLICY);
    const system =
      baseInstructions && write("system.md", literal([baseInstructions, instructions].filter(Boolean).join("\n\n")));
    let thread: BackendThread | undefined;
    let outcome: Outcome | undefined;
    const receive = (line: unknown) => {
      for (const event of decode(line)) {
        if (event.type === "turn-started") thread = event.thread;
        if (event.type === "turn-ended") outcome = event.outcome;
        else emit(event.type === "turn-started" ? { type: "turn-started" } : event);
        // Even a session that is not continued has to be found again, to be erased.
        if (event.type === "turn-started") emit({ type: "metadata", metadata: { backendThreadId: thread?.id } });
      }
      // It saves the thread on its way out, so the turn is not over before that.
      if (outcome) void child?.end({ graceMs: 5000 });
    };
    const args = argumentsOf(settings, request, policy, program.folder());
    child = program.start(args, receive, { defaults: system ? { GEMINI_SYSTEM_MD: system } : {} });
    child.stdin.end(prompt);
    const exit = await child.exited;
    if (!outcome) throw earlyExit(exit, request.thread !== undefined);
    // It drops a turn that fails or is stopped, and the history that came with it. So the next is seeded anew.
    if (thread && outcome.status === "completed") emit({ type: "thread", thread });
    emit({ type: "turn-ended", outcome: withStatus(outcome, exit) });
  };

  return {
    events: new Observable((subscriber) => {
      withTemporaryFiles((write) => execute((event) => subscriber.next(event), write)).then(
        () => subscriber.complete(),
        (error) => subscriber.error(error),
      );
    }),
    async stop() {
      stopped = true;
      await child?.end({ signal: "SIGINT" });
    },
  };
}

function argumentsOf(
  settings: GeminiSettings,
  { thread, options }: TurnRequest,
  policy: string,
  cwd: string,
): string[] {
  const { approvalMode, adminPolicies } = usersChoices(settings, cwd);
  const model = options.model ?? settings.model;
  return [
    "--output-format=stream-json",
    `--approval-mode=${approvalMode}`,
    ...(settings.trustWorkspace ? ["--skip-trust"] : []),
    ...(model ? [`--model=${model}`] : []),
    ...(approvalMode === "yolo" ? [] : [policy, ...adminPolicies].map((file) => `--admin-policy=${file}`)),
    ...settings.additionalDirectories.map((folder) => `--include-directories=${path.resolve(folder)}`),
    ...(thread ? [`--resume=${thread.id}`] : []),
  ];
}

/** Gemini CLI fills in words such as `${AvailableTools}`, which a user's name could be. U+2060 is invisible. */
const literal = (text: string) => text.replaceAll("${", "$\u2060{");

function promptOf(request: TurnRequest): string {
  const prompt = notACommand(textOf(flatPrompt(request)));
  if (Buffer.byteLength(prompt) <= MAX_PROMPT_BYTES) return prompt;
  const message = `Gemini CLI reads at most ${MAX_PROMPT_BYTES} bytes. Send less, or put the text in a file in the workspace.`;
  throw new BridgeError("input_too_large", message);
}

/** The model API's HTTP status is told only by the exit code, which is its low byte. */
function withStatus(outcome: Outcome, { code = 0 }: Exit): Outcome {
  if (outcome.status !== "failed" || outcome.code !== "backend_error" || code + 256 < 400) return outcome;
  return { status: "failed", ...modelFailure(outcome.message, code + 256, GEMINI_LOGIN) };
}

function earlyExit({ code, stderr, error }: Exit, whileResuming: boolean): Error {
  if (code === 42 && whileResuming && /resum|session/i.test(stderr))
    return new ThreadLostError(/.*(resum|session).*/i.exec(stderr)?.[0]);
  switch (code) {
    case 0:
      return new BridgeError("stream_ended", "Gemini CLI exited before its turn ended. Send the message again.");
    case 41:
      return new BridgeError("not_logged_in", `${stderr}\n${GEMINI_LOGIN}`);
    case 42:
      return new BridgeError("invalid_input", stderr);
    case 52:
      return new BridgeError("invalid_config", stderr);
    case 55:
      return new BridgeError(
        "invalid_folder",
        'Gemini CLI does not trust this folder. Trust it there, or set "trustWorkspace".',
      );
    default:
      return error;
  }
}
