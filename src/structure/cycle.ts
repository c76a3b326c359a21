const SHOWN = 12;

/** A cycle for an error message, such as "2 → 5 → 2". A long one is cut short. */
export function describeCycle(nodes: ArrayLike<number>): string {
  const shown: (number | string)[] = Array.from(
    { length: Math.min(SHOWN, nodes.length) },
    (_, i) => nodes[i],
  );
  if (nodes.length > SHOWN) shown.push(`(${nodes.length - SHOWN} more)`);
  return [...shown, nodes[0]].join(" → ");
}
