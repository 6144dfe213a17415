/** Runs `work`, then closes all that it passed through `own`, the latest first. */
export async function scope(work) {
  const owned = [];
  try {
    return await work((resource) => {
      owned.unshift(resource);
      return resource;
    });
  } finally {
    for (const resource of owned) await resource.close();
  }
}
