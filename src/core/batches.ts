/** Groups items so that a group passes neither bound, unless it is one item alone. */
export async function* inBatches<Item>(
  source: AsyncIterable<Item[]> | Iterable<Item[]>,
  bounds: { items: number; weight?: number; weigh?: (item: Item) => number },
): AsyncIterable<Item[]> {
  let batch: Item[] = [];
  let total = 0;
  for await (const items of source) {
    for (const item of items) {
      const weight = bounds.weigh?.(item) ?? 0;
      if (batch.length === bounds.items || (batch.length > 0 && total + weight > (bounds.weight ?? Infinity))) {
        yield batch;
        batch = [];
        total = 0;
      }
      batch.push(item);
      total += weight;
    }
  }
  if (batch.length > 0) yield batch;
}

export function* slices<Item>(items: ArrayLike<Item>, length: number): Iterable<Item[]> {
  for (let start = 0; start < items.length; start += length) {
    yield Array.prototype.slice.call(items, start, start + length);
  }
}

/** As `Map.groupBy`, which Node 20 lacks. */
export function groupedBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

/** One item for each key: the last, at the place of the first. */
export function distinctBy<Item>(items: Item[], keyOf: (item: Item) => unknown): Item[] {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}
