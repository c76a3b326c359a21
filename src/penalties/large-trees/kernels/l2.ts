import { END, greater, PARENTS, VALUES, WEIGHTS, WORK } from "./tree";

/** A power of two that brings the largest value near 1, so that squares neither overflow nor vanish. */
function findScale(): f64 {
  let tops = f64x2.splat(0);
  for (let at = VALUES, end = VALUES + END; at < end; at += 16)
    tops = f64x2.pmax(tops, f64x2.abs(v128.load(at)));
  const exponent = reinterpret<i64>(greater(f64x2.extract_lane(tops, 0), f64x2.extract_lane(tops, 1))) >> 52;
  return reinterpret<f64>(max<i64>(1, min<i64>(2023, 2045 - exponent)) << 52);
}

export function shrinkL2(lambda: f64): void {
  const values = VALUES;
  const work = WORK;
  const parents = PARENTS;
  const weights = WEIGHTS;
  const end = END;
  const scale = findScale();
  const scaled = min(lambda * scale, 1e150);
  for (let node = end - 8; node >= 0; node -= 8) {
    const own = load<f64>(values + node) * scale;
    // The small term keeps a free group from dividing 0 by 0, and is too small to change any other.
    const norm = sqrt(load<f64>(work + node) + own * own) + 1e-300;
    const left = greater(norm - scaled * load<f64>(weights + node), 0);
    const above = work + load<i32>(parents + (node >> 1));
    store<f64>(above, load<f64>(above) + left * left);
    store<f64>(work + node, left / norm);
  }
  store<f64>(work + end, 1);
  for (let node = 0; node < end; node += 8) {
    const factor = load<f64>(work + node) * load<f64>(work + load<i32>(parents + (node >> 1)));
    store<f64>(work + node, factor);
    // Adding 0 turns −0 into 0.
    store<f64>(values + node, load<f64>(values + node) * factor + 0);
  }
  memory.fill(work, 0, end + 8);
}
