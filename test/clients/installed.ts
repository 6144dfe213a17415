import { existsSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

const MODULES = path.join(import.meta.dirname, "packages/node_modules");

if (!existsSync(MODULES)) throw new Error("The clients are not installed. Run: npm ci --prefix test/clients/packages");

export const installed = (file) => path.join(MODULES, file);

export const load = (file) => import(pathToFileURL(installed(file)).href);
