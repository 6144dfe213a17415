import type { Language } from "../controls/say.ts";

const FILES = import.meta.glob<Language["words"]>("./languages/*.json", { import: "default" });

/** The nearest `lang`, also beyond a shadow root. One that is not valid counts as English. */
export function localeOf(element: Element): string {
  const root = element.getRootNode();
  const lang = element.closest("[lang]")?.getAttribute("lang");
  if (lang === undefined && root instanceof ShadowRoot) return localeOf(root.host);
  try {
    return new Intl.Locale(lang?.replace("_", "-") ?? "").toString();
  } catch {
    return "en";
  }
}

/** The shipped words for a locale. There are none for English, for a language that is not shipped, or offline. */
export async function translationFor(locale: string): Promise<Language["words"]> {
  const { language, script } = new Intl.Locale(locale).maximize();
  const load = FILES[`./languages/${language}.json`] ?? FILES[`./languages/${language}-${script}.json`];
  return (await load?.().catch(() => undefined)) ?? {};
}
