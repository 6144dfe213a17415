import { ImageIcon } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useWords } from "./words.ts";

const INLINE_IMAGE = /^data:image\/(png|jpeg|gif|webp);base64,/i;

/** Only whole addresses of the web or of mail. A relative one would point into the page that shows the chat. */
function safeUrl(address: string): URL | undefined {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  return url && ["https:", "http:", "mailto:"].includes(url.protocol) ? url : undefined;
}

export function Link({ href, children }: { href: string; children: ReactNode }) {
  const url = safeUrl(href);
  if (!url) {
    // Agents often link to a file of the workspace, which a browser cannot open.
    return (
      <span className="dead-link" title={href}>
        {children}
      </span>
    );
  }
  return (
    <a href={url.href} title={url.href} target="_blank" rel="noopener noreferrer">
      {children}
    </a>
  );
}

/** Fetching a remote image would hand its address, and whatever a model wrote into it, to a stranger: it is a link. */
export function Picture({ source, alt }: { source: string; alt: string }) {
  const say = useWords();
  const [broken, setBroken] = useState(false);
  if (INLINE_IMAGE.test(source) && !broken) {
    return <img className="picture" src={source} alt={alt || say("image")} onError={() => setBroken(true)} />;
  }
  const host = safeUrl(source)?.host;
  return (
    <span className="remote-image">
      <ImageIcon />
      <Link href={source.slice(0, 8192)}>
        {alt || say("image")}
        {host && ` (${host})`}
      </Link>
    </span>
  );
}
