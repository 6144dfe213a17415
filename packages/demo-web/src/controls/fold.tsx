import { ChevronRight } from "lucide-react";
import { createContext, type ReactNode, use, useState } from "react";

/** The folds inside are part of a long list, so each starts closed. */
export const Brief = createContext(false);

interface Props {
  className: string;
  summary: ReactNode;
  /** Holds until the reader chooses. */
  openByDefault?: boolean;
  /** Built only while it is open. */
  children: () => ReactNode;
}

export function Fold({ className, summary, openByDefault = false, children }: Props) {
  const [chosen, choose] = useState<boolean>();
  const brief = use(Brief);
  const open = chosen ?? (openByDefault && !brief);
  return (
    <div className={`fold ${className}`}>
      <button type="button" className="fold-summary" aria-expanded={open} onClick={() => choose(!open)}>
        {summary}
        <ChevronRight className="chevron" />
      </button>
      {open && <div className="fold-body">{children()}</div>}
    </div>
  );
}
