import { ImageIcon } from "lucide-react";
import { createContext, type ReactNode, use, useEffect, useRef, useState } from "react";
import { dataUrlOf } from "../controls/data-url.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { useWords } from "./words.ts";

/** The thread whose images and apps are shown. */
export const ThreadOf = createContext<OpenThread | undefined>(undefined);

/** An image that the server has kept back. It is fetched when it comes into view, since it needs the caller's token. */
export function StoredImage({ link, alt, show }: { link: string; alt: string; show(source: string): ReactNode }) {
  const say = useWords();
  const thread = use(ThreadOf)?.files;
  const place = useRef<HTMLSpanElement>(null);
  const [source, setSource] = useState<string>();
  const [failed, setFailed] = useState(false);

  useEffect(() => {
    if (!place.current || !thread) return;
    const gone = new AbortController();
    const observer = new IntersectionObserver((entries) => {
      if (!entries.at(-1)?.isIntersecting) return;
      observer.disconnect();
      const fetched = thread.readImage(link, gone.signal).then(dataUrlOf);
      fetched.then(setSource, () => gone.signal.aborted || setFailed(true));
    });
    observer.observe(place.current);
    return () => {
      observer.disconnect();
      gone.abort();
    };
  }, [thread, link, failed]);

  if (source) return show(source);
  if (failed) {
    return (
      <button type="button" className="button" onClick={() => setFailed(false)}>
        <ImageIcon />
        {say("imageFailed", { name: alt })}
      </button>
    );
  }
  return <span ref={place} className="picture awaited" role="img" aria-label={alt} aria-busy />;
}
