import { readFileSync } from "node:fs";
import path from "node:path";
import { execaSync } from "execa";
import { writeFiles } from "./home.ts";

const env = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: "/dev/null" };

export const git = (cwd, ...args) => execaSync("git", args, { cwd, env, extendEnv: false }).stdout;

/** Makes a folder a repository on `main`, with these files committed. */
export function makeRepository(folder, files = { "notes.txt": "original\n" }) {
  writeFiles(folder, files);
  git(folder, "init", "--initial-branch=main");
  git(folder, "config", "user.name", "Test");
  git(folder, "config", "user.email", "test@example.com");
  git(folder, "add", "--all");
  git(folder, "commit", "--message=Begin");
}

export const branchesOf = (folder) => git(folder, "branch", "--format=%(refname:short)").split("\n");

export const textIn = (folder, name = "notes.txt") => readFileSync(path.join(folder, name), "utf8");
