import { deflateRawSync, inflateRawSync } from "node:zlib";

/** Below this, deflating costs more time than the bytes are worth. */
const WORTH_IT = 512;
/** The first byte of deflated data. No text that the store holds begins with it. */
const DEFLATED = 0;

export const compress = (text: string): Buffer =>
  text.length < WORTH_IT ? Buffer.from(text) : Buffer.concat([Buffer.of(DEFLATED), deflateRawSync(text)]);

/** Also takes plain UTF-8. SQLite's driver gives an `ArrayBuffer`, and PostgreSQL's a `Buffer`. */
export function decompress(data: Buffer | ArrayBuffer): string {
  const bytes = Buffer.isBuffer(data) ? data : Buffer.from(data);
  return (bytes[0] === DEFLATED ? inflateRawSync(bytes.subarray(1)) : bytes).toString();
}
