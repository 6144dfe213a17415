// Tells whether a folder that was made earlier would be made the same now, in far less time than making it takes.
import { existsSync, lstatSync, readdirSync, type Stats, statSync } from "node:fs";
import path from "node:path";
import { expandHome, paced } from "@codex-ag-ui/core";
import { lineage } from "../../../child-process/folder.ts";
import { originalOf } from "../../../child-process/place.ts";
import { repositoryOf } from "../../../child-process/trust.ts";
import { onDisk, readable, TICK_MS } from "../disk.ts";
import { Git } from "../git.ts";
import { gitDirOf, isRepository, outerRules } from "../ignore.ts";
import { type Walked, walk } from "../walk.ts";
import { counterFor, targetInCopy } from "./copy.ts";
import type { Made } from "./holder.ts";
import type { Recipe } from "./make.ts";
import { chooserFor } from "./original.ts";
import { settingsFilesOf } from "./worktree.ts";

/** What decides a checkout besides the commit and git's settings. The first two also show a commit that was left and come back to. */
const GIT_FILES = ["HEAD", "logs/HEAD", "info/sparse-checkout", "info/attributes", "git-crypt/keys"];

type Sources = Pick<Recipe, "setup" | "denied" | "signal">;

/** Notes what a folder is about to be made from. Gives a function that tells whether all that is still the same. */
export async function surveyFor(workspace: Made, sources: Sources): Promise<() => Promise<boolean>> {
  const survey = new Survey();
  const words = (sources.setup ?? []).map((word) => expandHome(word));
  for (const word of words) if (path.isAbsolute(word) && followed(word)?.isFile()) survey.stamp(word, followed);
  await (workspace.branch === undefined ? surveyCopy : surveyWorktree)(survey, workspace, sources);
  return () => survey.holds().catch(() => false);
}

async function surveyWorktree(survey: Survey, workspace: Made): Promise<void> {
  const git = Git.in(workspace.copy.origin);
  const ofGit = await git.text("rev-parse", ...GIT_FILES.flatMap((name) => ["--git-path", name]));
  for (const file of ofGit.split("\n")) survey.stampAll(path.resolve(workspace.copy.origin, file));
  for (const file of settingsFilesOf(workspace)) survey.stampAll(file);
  await survey.ask(async () => repositoryOf(originalOf(workspace)));
  await survey.ask(() => git.text("rev-parse", "HEAD"));
  // Its file is written again whenever a branch is deleted, so its time says little.
  await survey.ask(() => git.text("config", "--list"));
}

async function surveyCopy(survey: Survey, { copy }: Made, { denied, signal }: Sources): Promise<void> {
  const { origin, forOperator } = copy;
  const isDenied = await denied(origin);
  const unignored = chooserFor(origin, forOperator, signal);
  const count = counterFor(origin, { signal });
  const judged: string[] = [];
  const links: string[] = [];
  const repositories = [origin];
  const choose = async (level: Walked[]) => {
    await paced(level, ({ path: file, entry }) => {
      // It may ignore itself.
      if (entry.name === ".gitignore") survey.stamp(onDisk(origin, file));
      if (entry.name === ".git") repositories.push(path.dirname(path.join(origin, readable(file))));
    });
    const wanted: Walked[] = [];
    await paced(await unignored(level), (one) => {
      const file = path.join(origin, readable(one.path));
      judged.push(file);
      if (isDenied?.(file)) return;
      count(0);
      wanted.push(one);
      // A folder's time changes with the names in it.
      survey.stamp(onDisk(origin, one.path));
      if (one.entry.isSymbolicLink()) links.push(one.path);
    });
    return wanted;
  };
  survey.stamp(origin);
  for await (const _ of walk(origin, choose));

  const hiddenBy = async (rules: typeof isDenied) => {
    const hidden: string[] = [];
    await paced(judged, (file) => rules?.(file) && hidden.push(file));
    return hidden;
  };
  await survey.ask(async () => hiddenBy(await denied(origin)), hiddenBy(isDenied));
  await survey.ask(() => Promise.all(links.map((link) => targetInCopy(origin, link, forOperator))));
  for (const folder of new Set(repositories)) {
    const repository = () => lineage(folder).find((at) => isRepository(at));
    await survey.ask(async () => [repository(), await outerRules(folder)]);
    // A file that git tracks is copied even if it is ignored, and the operator gets a worktree of a committed folder.
    const root = repository();
    if (root) for (const name of ["index", "logs/HEAD"]) survey.stamp(path.join(gitDirOf(root), name));
  }
}

const itself = (file: string | Buffer) => lstatSync(file, { throwIfNoEntry: false });
const followed = (file: string | Buffer) => (existsSync(file) ? statSync(file) : undefined);

/** The times of files, which need not exist, and the answers to questions. */
class Survey {
  readonly #stamps: { file: string | Buffer; look: typeof itself; ino?: number; ctimeMs?: number }[] = [];
  readonly #answers: (() => Promise<boolean>)[] = [];

  /** Throws for a file that is being changed, since two changes within one tick of the clock have the same time. */
  stamp(file: string | Buffer, look = itself): Stats | undefined {
    const stats = look(file);
    if (stats && stats.ctimeMs > Date.now() - TICK_MS) throw new Error(`${file} has only just been changed.`);
    this.#stamps.push({ file, look, ino: stats?.ino, ctimeMs: stats?.ctimeMs });
    return stats;
  }

  /** With all that is in it, and through links. */
  stampAll(file: string): void {
    if (this.stamp(file, followed)?.isDirectory())
      for (const name of readdirSync(file)) this.stampAll(path.join(file, name));
  }

  async ask<Answer>(question: () => Promise<Answer>, answer = question()): Promise<void> {
    const first = JSON.stringify(await answer);
    this.#answers.push(async () => JSON.stringify(await question()) === first);
  }

  async holds(): Promise<boolean> {
    const results = await Promise.all([...this.#answers.map((isSame) => isSame()), this.#isUntouched()]);
    return !results.includes(false);
  }

  async #isUntouched(): Promise<boolean> {
    let isSame = true;
    await paced(this.#stamps, ({ file, look, ino, ctimeMs }) => {
      const stats = isSame ? look(file) : undefined;
      isSame &&= stats?.ino === ino && stats?.ctimeMs === ctimeMs;
    });
    return isSame;
  }
}
