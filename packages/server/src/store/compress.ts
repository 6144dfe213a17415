import { deflateRawSync, inflateRawSync } from "node:zlib";

/** Below this, deflating costs more time than the bytes are worth. */
const WORTH_IT = 512;
/** The first byte of deflated data. No text that the store holds begins with it. */
const DEFLATED = 0;
/** What nearly every run says, which would be a fifth of a short one's pack. It belongs to the format, and never changes. */
const dictionary = Buffer.from(
  [
    'event {"type":"TOOL_CALL_START","toolCallId":"","toolCallName":"shell","parentMessageId":"TOOL_CALL_ARGS_END_RESULT',
    'event {"type":"RUN_STARTED","threadId":"","runId":"","protocolVersion":"1.0","input":{"threadId":"',
    '","messages":[{"id":"","role":"user","content":""}],"tools":[],"context":[]}}\nevent {"type":"TEXT_MESSAGE_START',
    '","role":"assistant"}\nevent {"type":"TEXT_MESSAGE_CONTENT","messageId":"","delta":"TEXT_MESSAGE_END',
    '"}\nterminal {"type":"RUN_FINISHED","outcome":{"type":"success"},"usage":[{"provider":"openai","model":"gpt-',
    '","inputTokens":,"outputTokens":,"totalTokens":,"reasoningTokens":,"cachedInputTokens":,"cacheWriteInputTokens":0}]',
    ',"metadata":{"backendThreadId":"","contextWindow":{"usedTokens":,"maxTokens":},"rateLimits":{"primary":',
    '{"usedPercent":,"windowMinutes":300,"resetsAt":"',
  ].join(""),
);

export const compress = (text: string): Buffer =>
  text.length < WORTH_IT
    ? Buffer.from(text)
    : Buffer.concat([Buffer.of(DEFLATED), deflateRawSync(text, { dictionary })]);

/** Also takes plain UTF-8. SQLite's driver gives an `ArrayBuffer`, and PostgreSQL's a `Buffer`. */
export function decompress(data: Buffer | ArrayBuffer): string {
  const bytes = Buffer.isBuffer(data) ? data : Buffer.from(data);
  return (bytes[0] === DEFLATED ? inflateRawSync(bytes.subarray(1), { dictionary }) : bytes).toString();
}
