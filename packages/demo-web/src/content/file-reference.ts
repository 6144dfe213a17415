/** `:12`, `:12:5`, `:12-20`, `#L12`, `#L12C5` or `#L12-L20`. */
const LINES = /(?::|#L)(\d+)(?:[:C]\d+)?(?:-L?(\d+)(?:[:C]\d+)?)?$/;

export interface FileReference {
  path: string;
  /** The first and the last. */
  lines?: [number, number];
}

/** The file that a link's address names, in any of the ways that models write it. */
export function fileReference(address: string): FileReference | undefined {
  const [suffix = "", first, last = first] = LINES.exec(address.slice(-40)) ?? [];
  let path = address.slice(0, address.length - suffix.length).replace(/^(file:\/\/|sandbox:)|#.*/g, "");
  if (/^([a-z][\w+.-]+:|\/\/|$)/i.test(path)) return undefined;
  try {
    path = decodeURIComponent(path);
  } catch {
    // The percent sign is part of the name.
  }
  return { path, ...(first && { lines: [Number(first), Number(last)] }) };
}
