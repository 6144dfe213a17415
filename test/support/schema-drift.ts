// Compares the JSON Schema of what we read with the one of what a program says that it sends.

/** A schema as a flat list of alternatives, with references followed and shared fields copied into each. */
export function alternatives(schema, definitions) {
  if (schema === true || schema === undefined) return [{}];
  const { $ref, oneOf, anyOf, allOf, ...own } = schema;
  const inner = $ref
    ? [
        $ref
          .split("/")
          .slice(2)
          .reduce((parent, key) => parent[key], definitions),
      ]
    : (oneOf ?? anyOf ?? allOf);
  if (!inner) return [own.type].flat().map((type) => ({ ...own, type: type === "integer" ? "number" : type }));
  return inner
    .flatMap((one) => alternatives(one, definitions))
    .map((one) => ({
      ...one,
      properties: { ...own.properties, ...one.properties },
      required: [...(own.required ?? []), ...(one.required ?? [])],
    }));
}

/** The `type` or `method` by which an alternative is told from the others. */
export function tagOf({ properties }) {
  const tag = properties?.type ?? properties?.method;
  return tag?.const ?? (tag?.enum?.length === 1 ? tag.enum[0] : undefined);
}

/** Each way in which a message that fits `theirs` would not be read by `ours`, as a sentence. */
export function drift(ours, theirs, definitions, path) {
  const [read, sent] = [alternatives(ours, {}), alternatives(theirs, definitions)];
  if (read.some(({ type }) => type === undefined) || sent.some(({ type }) => type === undefined)) return [];
  const strangers = sent.filter(({ type }) => !read.some((one) => one.type === type));
  return [
    ...new Set(strangers.map(({ type }) => `${path}: may now be ${type}`)),
    ...read.flatMap((one) => {
      const tag = tagOf(one);
      const matching = sent.filter((other) => other.type === one.type && (tag === undefined || tagOf(other) === tag));
      if (matching.length === 0) return tag === undefined ? [] : [`${path}: "${tag}" is gone`];
      if (one.type === "array")
        return drift(one.items, { anyOf: matching.map(({ items }) => items) }, definitions, `${path}[]`);
      return Object.entries(one.properties ?? {}).flatMap(([name, field]) => {
        const where = `${tag ?? path}.${name}`;
        const having = matching.filter(({ properties }) => properties?.[name] !== undefined);
        if (having.length === 0) return [`${where}: is gone`];
        const nested = drift(field, { anyOf: having.map(({ properties }) => properties[name]) }, definitions, where);
        const relied = one.required?.includes(name) && field.default === undefined;
        const always = ({ required, properties }) =>
          required?.includes(name) || properties?.[name]?.default !== undefined;
        return relied && !matching.every(always) ? [`${where}: may now be missing`, ...nested] : nested;
      });
    }),
  ];
}
