import { expect, test } from "vitest";
import { fileReference } from "./file-reference.ts";

test.each([
  ["/repo/cart.js:12", { path: "/repo/cart.js", lines: [12, 12] }],
  ["cart.js:12:5", { path: "cart.js", lines: [12, 12] }],
  ["src/cart.js#L3-L9", { path: "src/cart.js", lines: [3, 9] }],
  ["file:///repo/My%20report.pdf", { path: "/repo/My report.pdf" }],
  ["sandbox:/work/100%.csv", { path: "/work/100%.csv" }],
  ["C:/repo/README.md#usage", { path: "C:/repo/README.md" }],
  ["javascript:alert(1)", undefined],
  ["//example.com/a", undefined],
  ["#top", undefined],
])("%s", (address, reference) => expect(fileReference(address)).toEqual(reference));
