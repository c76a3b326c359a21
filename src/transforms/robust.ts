/** Summaries of errors that a few wild ones hardly change. */

/** The entry that has `share` of the others below it, by Hoare's selection in O(n). It reorders the values. */
export function quantile(values: Float64Array, share: number): number {
  const rank = Math.round(share * (values.length - 1));
  let first = 0;
  let last = values.length - 1;
  while (first < last) {
    const pivot = values[rank];
    let i = first;
    let j = last;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const held = values[i];
      values[i++] = values[j];
      values[j--] = held;
    }
    if (j < rank) first = i;
    if (i > rank) last = j;
  }
  return values[rank];
}

export function cappedSum(values: Float64Array, cap: number): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += Math.min(values[i], cap);
  return sum;
}
