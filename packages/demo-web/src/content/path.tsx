import { Exact } from "./exact.tsx";

/** A file's path on one line. Where there is no room, its start is cut off and the file's name stays. */
export function Path({ text }: { text: string }) {
  return (
    <code className="subject path" title={text}>
      <bdi dir="ltr">
        <Exact text={text} />
      </bdi>
    </code>
  );
}
