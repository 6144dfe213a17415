/** A red square of 2 by 2 pixels, as base64. */
export const PNG =
  "iVBORw0KGgoAAAANSUhEUgAAAAIAAAACCAIAAAD91JpzAAAAEElEQVR4nGP4z8AARAwQCgAf7gP9i18U1AAAAABJRU5ErkJggg==";

export const imagePart = { type: "image", source: { type: "data", mimeType: "image/png", value: PNG } };

/** The same square with 12 KB of padding after it, which is enough for a store to set it aside. Each `seed` gives another. */
export const largePng = (seed) =>
  Buffer.concat([Buffer.from(PNG, "base64"), Buffer.alloc(12_000, seed)]).toString("base64");

/** A pattern of 8 by 8 pixels in each of the other types, as base64. */
export const OTHER_IMAGES = {
  "image/jpeg":
    "/9j/2wBDAAYEBQYFBAYGBQYHBwYIChAKCgkJChQODwwQFxQYGBcUFhYaHSUfGhsjHBYWICwgIyYnKSopGR8tMC0oMCUoKSj/2wBDAQcHBwoIChMKChMoGhYaKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCgoKCj/wAARCAAIAAgDASIAAhEBAxEB/8QAFQABAQAAAAAAAAAAAAAAAAAAAAf/xAAdEAACAgEFAAAAAAAAAAAAAAABAgADEhETIUJR/8QAFQEBAQAAAAAAAAAAAAAAAAAAAgT/xAAgEQABAgUFAAAAAAAAAAAAAAABAlEABBExQQMSEyFx/9oADAMBAAIRAxEAPwCMPiFfdRqkAYWIh5rXEB0B9Ws10jXvY0REPLsTUB8qFvCItlpcate6Wwku4LR//9k=",
  "image/gif":
    "R0lGODlhCAAIAIIAAExpcYCAAAAAAACAgIAAAAAAgAAAAAAAACH/C05FVFNDQVBFMi4wAwEAAAAh+QQFAAAAACwAAAAACAAIAAADDyhRNMputTdlhPRWbLOXCQA7",
  "image/webp":
    "UklGRnIAAABXRUJQVlA4IGYAAADQAQCdASoIAAgAAUAmJQBOgB6W0xFKAAD+++3pVe2eV+L/YDH+ZAY3hfxHcn8FeuZjw3S+osaA5fy6YQTGV8SsEdE1XXyxwEmlO90SV3h1uW+4lvjrrQBK3vytZ5/o3uZKu/qAAAA=",
};
