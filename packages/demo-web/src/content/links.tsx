import { ImageIcon } from "lucide-react";
import { type ReactNode, use, useState } from "react";
import { onDemand } from "../controls/on-demand.tsx";
import { FileButton, FilesOf } from "./file-button.tsx";
import { fileReference } from "./file-reference.ts";
import { Site } from "./site.ts";
import { useWords } from "./words.ts";

const FilePicture = onDemand(async () => (await import("./file-viewer.tsx")).FilePicture);

const INLINE_IMAGE = /^data:image\/(png|jpeg|gif|webp);base64,/i;

/** Only addresses of the web, of mail or of a telephone. A relative one counts only where it means a page of the site. */
function safeUrl(address: string, hasPages = false): URL | undefined {
  const base = hasPages && address !== "" ? document.baseURI : undefined;
  const url = URL.canParse(address, base) ? new URL(address, base) : undefined;
  return url && ["https:", "http:", "mailto:", "tel:"].includes(url.protocol) ? url : undefined;
}

/** The file of the agent's folder that an address names. */
function useFile(address: string) {
  const thread = use(FilesOf);
  const reference = thread && fileReference(address);
  return reference && { ...reference, load: (signal?: AbortSignal) => thread.readFile(reference.path, signal) };
}

export function Link({ href, children }: { href: string; children: ReactNode }) {
  const { hasPages } = use(Site);
  const url = safeUrl(href, hasPages);
  const file = useFile(url ? "" : href);
  if (file) {
    return (
      <FileButton className="file-link" {...file}>
        {children}
      </FileButton>
    );
  }
  if (!url) {
    return (
      <span className="dead-link" title={href}>
        {children}
      </span>
    );
  }
  const staysHere = url.protocol === "tel:" || (hasPages && url.origin === location.origin);
  return (
    <a href={url.href} title={url.href} target={staysHere ? undefined : "_blank"} rel="noopener noreferrer">
      {children}
    </a>
  );
}

/**
 * Fetching a remote image would hand its address, and whatever a model wrote into it, to a stranger. So it is a link,
 * unless the site has listed its origin.
 */
export function Picture({ source, alt }: { source: string; alt: string }) {
  const say = useWords();
  const [broken, setBroken] = useState(false);
  const { hasPages, imageOrigins } = use(Site);
  const isInline = INLINE_IMAGE.test(source);
  const url = isInline ? undefined : safeUrl(source, hasPages);
  const file = useFile(isInline || url ? "" : source);
  if (file) {
    return (
      <FileButton className="file-link" {...file}>
        <FilePicture alt={alt || say("image")} {...file}>
          {alt || file.path}
        </FilePicture>
      </FileButton>
    );
  }
  if ((isInline || (url && imageOrigins?.includes(url.origin))) && !broken) {
    return (
      <img
        className="picture"
        src={source}
        referrerPolicy="no-referrer"
        alt={alt || say("image")}
        onError={() => setBroken(true)}
      />
    );
  }
  const host = url?.host;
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
