import { CopyButton } from "../controls/copy-button.tsx";
import { Scroller } from "../controls/scroller.tsx";
import { Highlighted } from "./highlighted.tsx";
import { useWords } from "./words.ts";

export function CodeBlock({ code, language, label }: { code: string; language?: string; label?: string }) {
  const say = useWords();
  return (
    <div className="code-block">
      <div className="code-bar">
        <span>{label ?? (language || say("plainText"))}</span>
        <CopyButton text={code} label={say("copyCode")} />
      </div>
      <Scroller>
        <code>
          <Highlighted code={code} language={language} />
        </code>
      </Scroller>
    </div>
  );
}
