export const LOG_LEVELS = ["debug", "info", "warn", "error"] as const;

type Level = (typeof LOG_LEVELS)[number];

/** A pino logger is one. */
export type Logger = Record<Level, (fields: Record<string, unknown>, message: string) => void>;

const loggerOf = (write: (level: Level, fields: Record<string, unknown>, message: string) => void): Logger => ({
  debug: write.bind(null, "debug"),
  info: write.bind(null, "info"),
  warn: write.bind(null, "warn"),
  error: write.bind(null, "error"),
});

/** One JSON object a line, on stderr. */
export function jsonLogger(least: Level = "info"): Logger {
  return loggerOf((level, fields, msg) => {
    if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(least)) return;
    process.stderr.write(`${JSON.stringify({ time: new Date().toISOString(), level, msg, ...fields })}\n`);
  });
}

/** The server logs no secret of itself, but an error's text may quote one. */
export function scrubbedLogger(logger: Logger, scrub: (text: string) => string): Logger {
  return loggerOf((level, fields, message) => {
    logger[level](typeof fields.error === "string" ? { ...fields, error: scrub(fields.error) } : fields, message);
  });
}
