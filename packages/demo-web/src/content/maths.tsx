import { useEffect, useRef, useState } from "react";
import type { MathsToken } from "./maths-syntax.ts";

/** A formula. It is shown as it was written until the typesetter has arrived, and if that cannot read it. */
export function Maths({ raw, tex, display }: MathsToken) {
  const target = useRef<HTMLSpanElement>(null);
  const [typeset, setTypeset] = useState<string>();
  useEffect(() => {
    let wanted = true;
    import("./typesetter.ts")
      .then(async ({ fontLoaded, typesetInto }) => {
        await fontLoaded;
        if (wanted && target.current && typesetInto(target.current, tex, display)) setTypeset(tex);
      })
      // Offline, the TeX will do.
      .catch(() => {});
    return () => {
      wanted = false;
    };
  }, [tex, display]);
  return (
    <span className={display ? "maths display" : "maths"} dir="ltr" tabIndex={display ? 0 : undefined}>
      <span ref={target} hidden={typeset !== tex} />
      {typeset !== tex && raw.trim()}
    </span>
  );
}
