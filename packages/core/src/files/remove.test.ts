import { expect, test, vi } from "vitest";
import { whenUnlocked } from "./remove.ts";

const failingOnce = (code) => vi.fn().mockRejectedValueOnce({ code }).mockResolvedValue("done");

test("a locked file is tried again, but only on Windows", async () => {
  expect(await whenUnlocked(failingOnce("EBUSY"), "win32")).toBe("done");
  await expect(whenUnlocked(failingOnce("ENOENT"), "win32")).rejects.toEqual({ code: "ENOENT" });
  await expect(whenUnlocked(failingOnce("EPERM"), "linux")).rejects.toEqual({ code: "EPERM" });
});
