import { join } from "shlex";
import { expect, test } from "vitest";
import { bareCommand } from "./action.ts";

const POWERSHELL = String.raw`C:\WINDOWS\System32\WindowsPowerShell\v1.0\powershell.exe`;
const SCRIPT = String.raw`$files = Get-ChildItem 'D:\my app'; "$files"`;

test.each([
  ["/bin/zsh", "-lc"],
  [POWERSHELL, "-Command"],
  [String.raw`C:\Program Files\PowerShell\7\pwsh.exe`, "-NoProfile", "-Command"],
  [String.raw`C:\Windows\System32\cmd.exe`, "/c"],
])("a command is shown without %s", (...shell) => {
  expect(bareCommand(join([...shell, SCRIPT]))).toBe(SCRIPT);
});

test("as Codex quotes it on Windows, with doubled backslashes", () => {
  expect(bareCommand(`${JSON.stringify(POWERSHELL)} -Command 'rg --files'`)).toBe("rg --files");
});

test.each([
  [String.raw`C:\repo\powershell.exe`, "-Command", "ls"],
  [POWERSHELL, "-EncodedCommand", "bABzAA=="],
  [POWERSHELL, "-Command", "rm a;", "ls"],
  ["./bash", "-c", "ls"],
])("%s %s stays in sight, since the person may have to approve it", (...words) => {
  expect(bareCommand(join(words))).toBe(join(words));
});
