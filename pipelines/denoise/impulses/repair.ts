/** Fills scattered samples from their neighbours, with the surface of least bending through all the others. */
import { type Image, isFloat } from "../../../src/core/image.js";
import { median } from "../../../src/core/numbers.js";
import { neighboursOf } from "./neighbours.js";

const SWEEPS = 6;

/** Starts each from the median of its known neighbours, from the rim of a cluster inward. */
function startFromMedians(image: Image, places: readonly number[], marks: Uint8Array): void {
  const { data } = image;
  const around = new Int32Array(8);
  for (let open = places, before = Infinity; open.length > 0 && open.length < before; ) {
    before = open.length;
    const found = open.filter((at) => {
      const known = [...neighboursOf(image, at, 1, around)].filter((other) => !marks[other]);
      if (known.length > 0) data[at] = median(known.map((other) => data[other]));
      return known.length > 0;
    });
    for (const at of found) marks[at] = 0;
    open = open.filter((at) => marks[at]);
  }
}

/** In place. The marks are 1 at those places, and are cleared. A sample stays within the range of its neighbours. */
export function repair(image: Image, places: readonly number[], marks: Uint8Array): void {
  const { data } = image;
  const [near, far] = [new Int32Array(8), new Int32Array(8)];
  const half = isFloat(data) || data instanceof Uint8ClampedArray ? 0 : 0.5;
  startFromMedians(image, places, marks);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const at of places) {
      neighboursOf(image, at, 1, near);
      neighboursOf(image, at, 2, far);
      let [sum, least, most] = [0, Infinity, -Infinity];
      for (let k = 0; k < 4; k++) {
        sum += 8 * data[near[k]] - 2 * data[near[k + 4]] - data[far[k]];
        least = Math.min(least, data[near[k]], data[near[k + 4]]);
        most = Math.max(most, data[near[k]], data[near[k + 4]]);
      }
      data[at] = Math.min(most, Math.max(least, sum / 20)) + half;
    }
  }
}
