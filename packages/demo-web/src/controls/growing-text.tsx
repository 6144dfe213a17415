import type { ComponentProps } from "react";

/** A textarea that grows with its text: an unseen copy of the text, in the same grid cell, sets the height. */
export function GrowingText({ value, ...textarea }: ComponentProps<"textarea"> & { value: string }) {
  return (
    <div className="growing-text" data-text={`${value.slice(0, 4000)} `}>
      {/* Empty, `auto` would be left to right on any page. */}
      <textarea rows={1} dir={value ? "auto" : undefined} value={value} {...textarea} />
    </div>
  );
}
