import { StringDecoder } from "node:string_decoder";

/** Calls back with each line that is not empty. Returns how to stop. */
export function onLines(stream, receive) {
  const decoder = new StringDecoder();
  let rest = "";
  const split = (chunk) => {
    const lines = decoder.write(chunk).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop();
    for (const line of lines) if (line) receive(line);
  };
  stream.on("data", split);
  return () => stream.off("data", split);
}
