import { useEffect, useId, useLayoutEffect, useRef } from "react";

/**
 * Opens a `<dialog>` that is given `props`, whose heading has the id `titleId`. The browser traps the focus in it, and
 * gives the focus back when it closes.
 */
export function useModal() {
  const ref = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => ref.current?.showModal(), []);
  useLayoutEffect(() => {
    const dialog = ref.current;
    // One that is removed while it is open gives nothing back.
    return () => dialog?.close();
  }, []);
  return { props: { ref, "aria-labelledby": titleId }, titleId, close: () => ref.current?.close() };
}
