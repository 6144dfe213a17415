/** Some providers give every call the same id, such as `call_0`. This gives each that begins one of its own. */
export function distinctIds(): (given: string) => string {
  const counts = new Map<string, number>();
  return (given) => {
    const count = (counts.get(given) ?? 0) + 1;
    counts.set(given, count);
    return count === 1 ? given : `${given}#${count}`;
  };
}

/** The id as the provider gave it. */
export const givenId = (id: string): string => id.replace(/#\d+$/, "");
