/** Order statistics of typed arrays, in linear time. */
import quickselect from "quickselect";

export function indices(count: number): Int32Array {
  const all = new Int32Array(count);
  for (let i = 0; i < count; i++) all[i] = i;
  return all;
}

/** The value with `rank` others below it. */
export function nthSmallest(values: Float64Array, rank: number): number {
  const copy = values.slice();
  // It only indexes its argument, though its types ask for a plain array.
  quickselect(copy as unknown as number[], rank);
  return copy[rank];
}

export function quantile(values: Float64Array, share: number): number {
  return nthSmallest(values, Math.min(values.length - 1, Math.floor(share * values.length)));
}

export function countUpTo(values: Float64Array, limit: number): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (values[i] <= limit) count++;
  return count;
}

/** The places of the values that are at most the limit, or their names if there are any. */
export function listUpTo(values: Float64Array, limit: number, names?: Int32Array): Int32Array {
  const list = new Int32Array(countUpTo(values, limit));
  for (let i = 0, to = 0; i < values.length; i++) if (values[i] <= limit) list[to++] = names ? names[i] : i;
  return list;
}

/** The mean of the values at some places. */
export function meanAt(values: Float64Array, places: Int32Array): number {
  let sum = 0;
  for (let i = 0; i < places.length; i++) sum += values[places[i]];
  return sum / places.length;
}
