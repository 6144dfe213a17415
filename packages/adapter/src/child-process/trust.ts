/** What the user is told of a folder's own settings that an agent was kept from obeying. */
export function leftOutNotice(name: string, files: string[]): string | undefined {
  if (files.length === 0) return undefined;
  return (
    `This folder is not trusted, so its own settings, hooks and MCP servers were left out: ${files.join(", ")}. ` +
    `To obey them, trust the folder in ${name}, or set "trustWorkspace" (--trust-workspace).`
  );
}
