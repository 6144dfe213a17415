import { Check, Copy, TriangleAlert } from "lucide-react";
import { useEffect, useState } from "react";
import { IconButton } from "./icon-button.tsx";

export function CopyButton({ text, label }: { text: string | (() => string); label: string }) {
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
  if (outcome === "refused") return <IconButton icon={TriangleAlert} label="The browser does not allow copying here" />;
  return <IconButton icon={outcome ? Check : Copy} label={outcome ? "Copied" : label} onClick={copy} />;
}
