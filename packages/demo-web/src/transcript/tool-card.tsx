import type { FileChange } from "@codex-ag-ui/adapter/client";
import {
  Bot,
  Globe,
  Hourglass,
  ImageIcon,
  Keyboard,
  type LucideIcon,
  Plug,
  ShieldQuestion,
  Wrench,
} from "lucide-react";
import { type ReactNode, use, useMemo } from "react";
import { CodeBlock } from "../content/code-block.tsx";
import { Fold } from "../controls/fold.tsx";
import { inWords } from "../controls/format.ts";
import { onDemand } from "../controls/on-demand.tsx";
import { type PlainWord, useTitles } from "../controls/word-list.ts";
import { parseFields, pretty, textOr } from "../thread/json.ts";
import { type CardProps, StatusMark, useCallStatus } from "./call-status.tsx";
import { Overrides } from "./overrides.ts";
import type { Call } from "./timeline.ts";
import { useWords } from "./words.ts";

const CommandCard = onDemand(async () => (await import("./command-card.tsx")).CommandCard);
const EditCard = onDemand(async () => (await import("../content/edit-card.tsx")).EditCard);
const Path = onDemand(async () => (await import("../content/path.tsx")).Path);

const KNOWN = new Map<string, [LucideIcon, PlainWord<typeof useWords>]>([
  ["web_search", [Globe, "searchWeb"]],
  ["view_image", [ImageIcon, "viewImage"]],
  ["terminal_input", [Keyboard, "typeIntoCommand"]],
  ["sleep", [Hourglass, "wait"]],
  ["wait_agent", [Hourglass, "waitForSubagents"]],
  ["request_permissions", [ShieldQuestion, "askPermissions"]],
]);

const COMMANDS = new Set(["shell", "background_command"]);

/** A tool call. `children` is the work of the sub-agent that it started. */
export function ToolCard({ call, children }: { call: Call; children?: ReactNode }) {
  const args = useMemo(() => parseFields(call.args) ?? {}, [call.args]);
  const result = useMemo(() => {
    const given = parseFields(call.result);
    return given && { ...given, ...call.end };
  }, [call.result, call.end]);
  const status = useCallStatus(call, result);
  const props = { call, args, result, status };

  if (call.items || call.name === "spawn_agent") return <SubagentCard {...props}>{children}</SubagentCard>;
  if (COMMANDS.has(call.name) && typeof args.command === "string") return <CommandCard {...props} />;
  if (call.name === "apply_patch" && Array.isArray(args.changes) && args.changes.length > 0) {
    // The approval card shows the diff of an edit that waits, and an edit that was not made needs no room.
    const open = status === "completed" || status === "working" ? undefined : false;
    return args.changes.map((change: FileChange) => (
      <EditCard key={change.path} change={change} open={open} mark={<StatusMark status={status} />} />
    ));
  }
  return <OtherCard {...props} />;
}

function SubagentCard({ args, result, status, children }: CardProps & { children: ReactNode }) {
  const say = useWords();
  const task = textOr(args.description) || textOr(args.prompt);
  const summary = (
    <>
      <Bot />
      <span className="verb">{say("subagent")}</span>
      <span className="subject">{textOr(args.name) || textOr(args.subagent_type)}</span>
      <StatusMark status={status} />
    </>
  );
  return (
    <Fold className="card subagent" summary={summary} openByDefault>
      {() => (
        <div className="items">
          {task && <p className="task">{task}</p>}
          {children ?? <p className="task">{textOr(result?.output) || (result ? say("noReport") : say("starting"))}</p>}
        </div>
      )}
    </Fold>
  );
}

function OtherCard({ call, args, result, status }: CardProps) {
  const say = useWords();
  const [, server, tool] = /^mcp__(.+?)__(.+)$/.exec(call.name) ?? [];
  const [Icon = tool ? Plug : Wrench, word] = KNOWN.get(call.name) ?? [];
  const verb = word ? say(word) : tool ? `${server}: ${tool}` : inWords(call.name);
  const titleOf = useTitles();
  if (use(Overrides).quiet) {
    return (
      <p className="notice">
        <Icon />
        {titleOf(call.name, tool ? inWords(tool) : verb)}
        <StatusMark status={status} />
      </p>
    );
  }
  const [argument = "", subject] = Object.entries(args).find(([, value]) => typeof value === "string") ?? [];
  const summary = (
    <>
      <Icon />
      <span className="verb">{verb}</span>
      {/path$|^file$/i.test(argument) ? (
        <Path text={textOr(subject)} />
      ) : (
        <span className="subject">{textOr(subject)}</span>
      )}
      <StatusMark status={status} />
    </>
  );
  return (
    <Fold className="card tool" summary={summary}>
      {() => (
        <>
          <CodeBlock
            label={say("arguments", { name: call.name })}
            language="json"
            code={pretty(parseFields(call.args)) || call.args}
          />
          {call.error && <CodeBlock label={say("error")} code={call.error} />}
          {call.result && (
            <CodeBlock label={say("result")} language={result && "json"} code={pretty(result) || call.result} />
          )}
        </>
      )}
    </Fold>
  );
}
