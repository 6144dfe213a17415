import { Code } from "lucide-react";
import { useEffect, useState } from "react";
import { CopyButton } from "../controls/copy-button.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { Scroller } from "../controls/scroller.tsx";
import { CodeBlock } from "./code-block.tsx";
import { useWords } from "./words.ts";

/** A wide diagram shrinks to this part of its size, and then scrolls. */
const SMALLEST = 0.55;

/** A Mermaid diagram. It is shown as code until it is drawn, and if it cannot be. */
export function Diagram({ code }: { code: string }) {
  const say = useWords();
  const [drawn, setDrawn] = useState<{ code: string; image: string }>();
  const [showsSource, showSource] = useState(false);
  useEffect(() => {
    import("./mermaid.ts")
      .then(({ draw }) => draw(code))
      .then((image) => setDrawn({ code, image }))
      .catch(() => {});
  }, [code]);
  if (drawn?.code !== code) return <CodeBlock code={code} label="mermaid" />;
  return (
    <div className="code-block diagram">
      <div className="code-bar">
        <span className="subject">mermaid</span>
        <IconButton
          icon={Code}
          label={say("showSource")}
          aria-pressed={showsSource}
          onClick={() => showSource(!showsSource)}
        />
        <CopyButton text={code} label={say("copyCode")} />
      </div>
      <Scroller>
        {showsSource ? (
          code
        ) : (
          <img
            src={drawn.image}
            alt={say("diagram")}
            onLoad={({ currentTarget: { style, naturalWidth } }) =>
              style.setProperty("min-width", `${naturalWidth * SMALLEST}px`)
            }
            onError={() => setDrawn(undefined)}
          />
        )}
      </Scroller>
    </div>
  );
}
