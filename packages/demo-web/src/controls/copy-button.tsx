import { Check, Copy, TriangleAlert } from "lucide-react";
import { useEffect, useState } from "react";
import { IconButton } from "./icon-button.tsx";
import { useWords } from "./words.ts";

export function CopyButton({ text, label }: { text: string | (() => string); label: string }) {
  const say = useWords();
  const [outcome, setOutcome] = useState<"copied" | "refused">();
  useEffect(() => {
    const timer = outcome && setTimeout(setOutcome, 1600, undefined);
    return () => clearTimeout(timer);
  }, [outcome]);

  const copy = async () => {
    try {
      await navigator.clipboard.writeText(typeof text === "string" ? text : text());
      setOutcome("copied");
    } catch {
      setOutcome("refused");
    }
  };
  if (outcome === "refused") return <IconButton icon={TriangleAlert} label={say("cannotCopy")} />;
  return <IconButton icon={outcome ? Check : Copy} label={outcome ? say("copied") : label} onClick={copy} />;
}
