import { CopyButton } from "../controls/copy-button.tsx";
import { Scroller } from "../controls/scroller.tsx";
import { Highlighted } from "./highlighted.tsx";

export function CodeBlock({ code, language, label }: { code: string; language?: string; label?: string }) {
  return (
    <div className="code-block">
      <div className="code-bar">
        <span>{label ?? (language || "text")}</span>
        <CopyButton text={code} label="Copy code" />
      </div>
      <Scroller>
        <code>
          <Highlighted code={code} language={language} />
        </code>
      </Scroller>
    </div>
  );
}
