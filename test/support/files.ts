import { step } from "@codex-ag-ui/adapter/testing";

/** A message part that attaches this content. */
export const filePart = (filename, content, mimeType = "application/octet-stream") => ({
  type: "document",
  source: { type: "data", mimeType, value: Buffer.from(content).toString("base64") },
  metadata: { filename },
});

/** The paths of the attachments that a model's request tells of, in order. Some backends quote history as JSON. */
export const pathsTold = ({ messages }) =>
  messages
    .filter(({ role }) => role === "user")
    .flatMap(({ text }) => text.match(/(?<=")\.attachments\/[^"\\]+/g) ?? []);

export const viewImage = (toolStyle, path) =>
  toolStyle === "code"
    ? step.call("exec", `image(await tools.view_image(${JSON.stringify({ path })}))`)
    : step.call("view_image", { path });

/** The agent's images in a run's events. */
export const imagesIn = ({ events }) =>
  events
    .filter(({ activityType }) => activityType?.endsWith("_image"))
    .map(({ activityType, content }) => [activityType, content]);
