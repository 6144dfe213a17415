/** `web_search` and `webSearch` as "Web search". */
export function inWords(name: string): string {
  const words = name.replace(/([a-z])([A-Z])/g, "$1 $2").replace(/[_-]+/g, " ");
  return words.charAt(0).toUpperCase() + words.slice(1).toLowerCase();
}

export function durationIn(locale: string, ms: number): string {
  const measure = (value: number, unit: string, maximumFractionDigits = 0) =>
    value.toLocaleString(locale, { style: "unit", unit, maximumFractionDigits });
  if (ms < 1000) return measure(ms, "millisecond");
  if (ms < 60_000) return measure(ms / 1000, "second", 1);
  return `${measure(Math.floor(ms / 60_000), "minute")} ${measure(Math.floor(ms / 1000) % 60, "second")}`;
}
