import { SquareTerminal } from "lucide-react";
import { Terminal } from "../content/terminal.tsx";
import { plainText } from "../content/terminal-text.ts";
import { CopyButton } from "../controls/copy-button.tsx";
import { Fold } from "../controls/fold.tsx";
import { durationIn } from "../controls/format.ts";
import { textOr } from "../thread/json.ts";
import { type CardProps, StatusMark } from "./call-status.tsx";
import { useWords } from "./words.ts";

export function CommandCard({ call, args, result, status }: CardProps) {
  const say = useWords();
  const command = textOr(args.command);
  // Live output can miss a command's first moments.
  const output = textOr(result ? result.output : call.result) || call.output;
  const exitCode = typeof result?.exitCode === "number" ? result.exitCode : undefined;
  const summary = (
    <>
      <SquareTerminal />
      {call.name !== "shell" && <span className="verb">{say("startedEarlier")}</span>}
      <code className="subject" title={args.cwd ? say("inFolder", { folder: textOr(args.cwd) }) : undefined}>
        {command}
      </code>
      {typeof result?.durationMs === "number" && result.durationMs >= 100 && (
        <span className="aside">{durationIn(say.locale, result.durationMs)}</span>
      )}
      {exitCode === undefined || status === "declined" || status === "cancelled" ? (
        <StatusMark status={status} />
      ) : (
        <span className={`status ${exitCode === 0 ? "completed" : "failed"}`}>
          {say("exit", { code: String(exitCode) })}
        </span>
      )}
    </>
  );
  return (
    <Fold className="card command" summary={summary} openByDefault={output !== ""}>
      {() => (
        <>
          {output ? (
            <Terminal output={output} />
          ) : (
            <p className="empty">{say(call.result ? "noOutput" : "noOutputYet")}</p>
          )}
          <div className="corner">
            <CopyButton text={() => `$ ${command}\n${plainText(output)}`} label={say("copyCommand")} />
          </div>
        </>
      )}
    </Fold>
  );
}
