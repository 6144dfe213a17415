import path from "node:path";
import picomatch from "picomatch";

const slashed = (file: string) => file.replaceAll(path.sep, "/");

/** Where names differ only in case, `.ENV` opens `.env`. */
const OPTIONS = { dot: true, nonegate: true, noextglob: true, nocase: process.platform !== "linux" };

/** Tells whether an absolute path is, or lies in, something that a glob names. The glob starts from `folder`. */
export function covering(folder: string, glob: string): (file: string) => boolean {
  const literal = slashed(folder).replace(/[*?[\]{}()!+@|^$]/g, "\\$&");
  const pattern = path.posix.join(literal, glob).replace(/(\/\*\*)?\/?$/, "");
  const matches = picomatch([pattern || "/", `${pattern}/**`], OPTIONS);
  return (file) => matches(slashed(file));
}

export const isGlob = (text: string): boolean => /[*?[\]]/.test(text);
