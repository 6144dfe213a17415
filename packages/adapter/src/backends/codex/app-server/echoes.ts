const USER_MESSAGE = '"type":"userMessage"';
/** Inside a string, its quotes would be escaped. */
const IMAGE = '"url":"data:';
const LINE_FEED = 0x0a;
const QUOTE = 0x22;
/** In bytes. So much of a line is quick to parse as it is. */
const LONG_LINE = 1024 * 1024;

/**
 * Codex sends a user's message back several times, with its images, of which a live turn makes no use. A line of 30 MB
 * would hold the event loop, so this passes Codex's output on with the images of such a line cut short.
 */
export function withoutEchoedImages(push: (bytes: Buffer) => void): (chunk: Buffer) => void {
  let line = { size: 0, isEcho: false, inImage: false };
  return (chunk) => {
    const start = chunk.lastIndexOf(LINE_FEED) + 1;
    if (start > 0) {
      line = { size: 0, isEcho: false, inImage: false };
      push(chunk.subarray(0, start));
    }
    for (let at = start; at < chunk.length; ) {
      line.isEcho ||= chunk.includes(USER_MESSAGE, at);
      const found = line.inImage ? chunk.indexOf(QUOTE, at) : line.isEcho ? chunk.indexOf(IMAGE, at) : -1;
      const end = found === -1 ? chunk.length : found + (line.inImage ? 0 : IMAGE.length);
      if (!line.inImage || line.size < LONG_LINE) push(chunk.subarray(at, end));
      line.size += end - at;
      if (found !== -1) line.inImage = !line.inImage;
      at = end;
    }
  };
}
