import { ENGLISH, type Language } from "../controls/say.ts";

const FILES = import.meta.glob<Language["words"]>("./languages/*.json", { import: "default" });

/** Follows the language of the page around an element, and fetches the shipped words for it. */
export class PageLanguage {
  /** Settles once the words of the page's language are in, or are known to be missing. */
  loaded: Promise<void> = Promise.resolve();
  readonly #element: Element;
  readonly #onChange: () => void;
  readonly #observer = new MutationObserver(() => this.#read());
  #locale: string | undefined;
  #shipped = ENGLISH;
  #merged: { shipped: Language; own: Language["words"]; language: Language } | undefined;

  constructor(element: Element, onChange: () => void) {
    this.#element = element;
    this.#onChange = onChange;
  }

  follow(signal: AbortSignal): void {
    for (const root of [document, this.#element.getRootNode()])
      this.#observer.observe(root, { subtree: true, attributeFilter: ["lang"] });
    signal.addEventListener("abort", () => this.#observer.disconnect());
    this.#read();
  }

  /** The page's own words over the shipped ones. It is the same object until either changes, which spares renders. */
  with(own: Language["words"]): Language {
    const shipped = this.#shipped;
    if (this.#merged?.shipped !== shipped || this.#merged.own !== own)
      this.#merged = { shipped, own, language: { locale: shipped.locale, words: { ...shipped.words, ...own } } };
    return this.#merged.language;
  }

  #read(): void {
    const locale = localeOf(this.#element);
    if (locale === this.#locale) return;
    this.#locale = locale;
    this.loaded = translationFor(locale).then((words) => {
      if (locale !== this.#locale) return;
      this.#shipped = { locale, words };
      this.#onChange();
    });
  }
}

/** The nearest `lang`, also beyond a shadow root. One that is not valid counts as English. */
function localeOf(element: Element): string {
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
async function translationFor(locale: string): Promise<Language["words"]> {
  const { language, script } = new Intl.Locale(locale).maximize();
  const load = FILES[`./languages/${language}.json`] ?? FILES[`./languages/${language}-${script}.json`];
  return (await load?.().catch(() => undefined)) ?? {};
}
