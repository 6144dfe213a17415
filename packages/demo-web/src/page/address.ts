// A thread is named in the query, which works under any path and needs nothing of the server.

export const threadInAddress = (): string | undefined =>
  new URLSearchParams(location.search).get("thread") || undefined;

export const addressOf = (threadId: string | undefined): string =>
  threadId === undefined ? location.pathname : `${location.pathname}?${new URLSearchParams({ thread: threadId })}`;
