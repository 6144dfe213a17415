import { Terminal } from "lucide-react";

/** The page's logo. */
export const Mark = () => (
  <span className="mark">
    <Terminal />
  </span>
);
