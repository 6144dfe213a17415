import type { ComponentProps } from "react";

/** Preformatted text that may scroll, which a keyboard can do only if it takes the focus. */
export function Scroller(props: ComponentProps<"pre">) {
  return <pre tabIndex={0} {...props} />;
}
