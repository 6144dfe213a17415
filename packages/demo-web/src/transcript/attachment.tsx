import type { ContentPart } from "@ag-ui/core";
import { Paperclip } from "lucide-react";
import { type ReactNode, use } from "react";
import { FileButton } from "../content/file-button.tsx";
import { Picture } from "../content/links.tsx";
import { StoredImage, ThreadOf } from "./stored-image.tsx";
import { useWords } from "./words.ts";

/** A file that the user has attached, or an image that the agent has viewed or made. */
export function Attachment({ part }: { part: Exclude<ContentPart, { type: "text" }> }) {
  const say = useWords();
  const thread = use(ThreadOf)?.files;
  const { type, source, metadata } = part;
  const isImage = type === "image";
  const name = String(metadata?.filename ?? say(isImage ? "attachedImage" : "attachedFile"));
  const isStored = source.type === "url" && source.value.startsWith("/threads/");
  const load = async (signal?: AbortSignal) => (isStored && thread?.readImage(source.value, signal)) || source.value;
  const path = isImage && !metadata?.filename ? `image.${source.mimeType?.split("/")[1]}` : name;
  const opening = (className: string, children: ReactNode) =>
    isStored || source.type === "data" ? (
      <FileButton className={className} path={path} load={load}>
        {children}
      </FileButton>
    ) : (
      <span className={className}>{children}</span>
    );

  if (!isImage) {
    return opening(
      "file-chip",
      <>
        <Paperclip />
        <bdi>{name}</bdi>
      </>,
    );
  }
  const picture = (address: string) => opening("picture-button", <Picture source={address} alt={name} />);
  if (isStored) return <StoredImage key={source.value} link={source.value} alt={name} show={picture} />;
  return picture(source.type === "data" ? `data:${source.mimeType};base64,${source.value}` : source.value);
}
