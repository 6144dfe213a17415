/**
 * Reads a long result a page at a time, so that no one query holds up the others.
 * `read` gives at most `size` rows that follow `last`, the last row of the page before. No page is empty.
 */
export async function* pagesOf<Last, Row extends Last>(
  size: number,
  read: (last?: Last) => Promise<Row[] | undefined>,
): AsyncGenerator<Row[]> {
  let last: Row | undefined;
  do {
    const page: Row[] = (await read(last)) ?? [];
    last = page[size - 1];
    if (page.length > 0) yield page;
  } while (last);
}
