import { ArrowUpRight } from "lucide-react";
import { Mark } from "./mark.tsx";
import { useWords } from "./words.ts";

interface Props {
  greeting: string;
  description?: string;
  suggestions: readonly string[];
  onPick(prompt: string): void;
}

/** An empty thread. */
export function Welcome({ greeting, description, suggestions, onPick }: Props) {
  const say = useWords();
  return (
    <div className="welcome">
      <Mark />
      <h2>{greeting}</h2>
      {description && <p>{description}</p>}
      {suggestions.length > 0 && (
        <ul aria-label={say("suggestions")}>
          {suggestions.map((prompt) => (
            <li key={prompt}>
              <button type="button" onClick={() => onPick(prompt)}>
                {prompt}
                <ArrowUpRight />
              </button>
            </li>
          ))}
        </ul>
      )}
    </div>
  );
}
