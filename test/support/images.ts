/** A red square of 2 by 2 pixels, as base64. */
export const PNG =
  "iVBORw0KGgoAAAANSUhEUgAAAAIAAAACCAIAAAD91JpzAAAAEElEQVR4nGP4z8AARAwQCgAf7gP9i18U1AAAAABJRU5ErkJggg==";

export const imagePart = { type: "image", source: { type: "data", mimeType: "image/png", value: PNG } };
