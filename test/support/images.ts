/** A red square of 2 by 2 pixels, as base64. */
export const PNG =
  "iVBORw0KGgoAAAANSUhEUgAAAAIAAAACCAIAAAD91JpzAAAAEElEQVR4nGP4z8AARAwQCgAf7gP9i18U1AAAAABJRU5ErkJggg==";

export const imagePart = { type: "image", source: { type: "data", mimeType: "image/png", value: PNG } };

/** The same square with 12 KB of padding after it, which is enough for a store to set it aside. Each `seed` gives another. */
export const largePng = (seed) =>
  Buffer.concat([Buffer.from(PNG, "base64"), Buffer.alloc(12_000, seed)]).toString("base64");
