import { expect, test } from "vitest";
import { parseJson } from "./json.ts";

const LIMITS = { jsonDepth: 100, jsonValues: 1e6 };
/** Just over the longest name below, so that nearly every value is cut. */
const PIECE = 12;

const SAMPLES = [
  '{"a":[1,-2.5e3,true,null,[],{}],"__proto__":{"b":"long enough to be cut in two"},"a":[[["again and again"]], 0 ]}',
  String.raw`[ "é漢😀é漢😀é漢😀é漢😀", "\"\\\\\"\u00e9\ud83d\ude00\n\\u0041\ud800 \/ \"\"\"\\" , {"": "", "1": [ "x,y]:{" ]} ]`,
  ' "nothing but one string, and a long one" ',
];

test("every sample, and every one with a byte missing or added, is read as JSON.parse reads it", async () => {
  const outcome = async (read: () => unknown) => {
    try {
      return JSON.stringify(await read());
    } catch (error) {
      return /in a field's name/.test((error as Error).message) ? undefined : "refused";
    }
  };
  for (const sample of SAMPLES.map((text) => Buffer.from(text))) {
    for (let at = 0; at <= sample.length; at++) {
      const [before, after] = [sample.subarray(0, at), sample.subarray(at)];
      const added = ["", ...',:"\\[]{}1 \n'].map((text) => Buffer.concat([before, Buffer.from(text), after]));
      for (const body of [before, Buffer.concat([before, after.subarray(1)]), ...added]) {
        const expected = await outcome(() => JSON.parse(body.toString()));
        const actual = await outcome(() => parseJson(body, LIMITS, PIECE));
        if (actual !== undefined || body.equals(sample)) expect(actual, body.toString()).toBe(expected);
      }
    }
  }
});

test("a stretch that cannot be cut is refused past 8 MiB, and read up to there", async () => {
  const padded = (mib) => Buffer.from(`{"a":${" ".repeat(mib * 2 ** 20)}1}`);
  expect(await parseJson(padded(7), LIMITS)).toEqual({ a: 1 });
  await expect(parseJson(padded(9), LIMITS)).rejects.toMatchObject({ code: "too_large" });
});

test.each(["", "\n漢"])("a string of several megabytes that ends in %j is read whole", async (end) => {
  const text = "0123456789".repeat(500_000) + end;
  expect(await parseJson(Buffer.from(JSON.stringify([text])), LIMITS)).toEqual([text]);
});

test("a string with a letter beyond Latin-1 may have half as many characters as a body has bytes", async () => {
  const parsed = (text) => parseJson(Buffer.from(JSON.stringify([text])), { ...LIMITS, bodyBytes: 400_000 });
  for (const text of ["漢".padEnd(200_000, "a"), "é".padEnd(300_000, "a")]) expect(await parsed(text)).toEqual([text]);
  await expect(parsed("漢".padEnd(200_001, "a"))).rejects.toMatchObject({ code: "too_large" });
});
