import font from "@fontsource/stix-two-math/files/stix-two-math-latin-400-normal.woff2?url";
import temml from "temml";
import styles from "temml/dist/Temml-STIX2.css?raw";

// Linux and Android have no font for maths, and without one a root has no sign. A shadow root cannot declare a font.
const face = new FontFace("STIX2", `local("STIX Two Math"), url("${font}")`);
document.fonts.add(face);
export const fontLoaded = face.load();

const sheet = new CSSStyleSheet();
sheet.replaceSync(styles.replace(/@font-face\s*\{[^}]*\}/g, ""));

/** Puts TeX into an element as MathML, and tells whether it could. Commands that link or fetch are refused. */
export function typesetInto(element: HTMLElement, tex: string, displayMode: boolean): boolean {
  try {
    const root = element.getRootNode() as Document | ShadowRoot;
    if (!root.adoptedStyleSheets.includes(sheet)) root.adoptedStyleSheets = [...root.adoptedStyleSheets, sheet];
    // `\pmb` would set a `style` attribute, which the Content-Security-Policy forbids.
    const macros = { "\\pmb": "\\boldsymbol" };
    temml.render(tex, element, { displayMode, macros, throwOnError: true, maxSize: [20, 200] });
    return true;
  } catch {
    return false;
  }
}
