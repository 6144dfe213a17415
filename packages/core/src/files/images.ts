/** As base64, a larger image would not fit in one event. */
export const MAX_IMAGE_BYTES = 6 * 1024 * 1024;

const TYPES: [RegExp, string][] = [
  [/^\x89PNG/, "image/png"],
  [/^\xff\xd8\xff/, "image/jpeg"],
  [/^GIF8/, "image/gif"],
  [/^RIFF.{4}WEBP/s, "image/webp"],
];

/** An image's type by its first bytes. A claimed type is never trusted, since an SVG or a page can run a script. */
export const imageTypeOf = (bytes: Buffer): string | undefined =>
  TYPES.find(([start]) => start.test(bytes.toString("latin1", 0, 12)))?.[1];
