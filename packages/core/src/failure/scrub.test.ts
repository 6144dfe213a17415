import { expect, test } from "vitest";
import { scrub, secretsIn } from "./scrub.ts";

test.each([
  ["Incorrect API key provided: sk-proj-ab12****cd34.", "Incorrect API key provided: [redacted]."],
  ["authorization: bearer abc.def-ghi_jkl012", "authorization: bearer [redacted]"],
  [
    "GET https://host.example/v1?alt=sse&key=abc123 failed",
    "GET https://host.example/v1?alt=sse&key=[redacted] failed",
  ],
  ["postgres://app:hunter2@db/app", "postgres://app:[redacted]@db/app"],
  ["token eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2ln expired", "token [redacted] expired"],
  ["task-management-system at http://127.0.0.1:80/v1", "task-management-system at http://127.0.0.1:80/v1"],
])("%s", (text, scrubbed) => {
  expect(scrub(text)).toBe(scrubbed);
});

test("blanks the values of secret variables, whatever their shape", () => {
  const secrets = secretsIn({ MY_API_KEY: "plain words", SHORT_TOKEN: "1", HOME: "/home/somebody" });
  expect(scrub("plain words, 1, /home/somebody", secrets)).toBe("[redacted], 1, /home/somebody");
});
