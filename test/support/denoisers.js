import { constrain, layoutOf, valuesOf } from "../../src/learning/denoiser.js";
import { range } from "./arrays.js";

export function randomDenoiser(random, channels, steps, groups = 16) {
  const shape = { channels, groups, steps };
  const { parts, length } = layoutOf(shape);
  const weights = new Float32Array(length);
  for (const [name, part] of parts.flatMap(Object.entries)) {
    const size = { synthesis: 0.03, slope: 0.3, keep: 0.5 }[name] ?? 1 / Math.sqrt(part.rows);
    const values = valuesOf(weights, part);
    values.set(values.map(() => size * random.normal()));
  }
  return constrain({ ...shape, weights });
}

/** The steps as the formula at the top of denoiser.ts states them, in float64, on one tile. */
export function naiveDenoise({ groups, steps, channels }, weights, width, height, noisy) {
  const [across, down] = [width / 2, height / 2];
  const sites = range(across * down).map((site) => [site % across, Math.floor(site / across)]);
  const wrap = (place, length) => (place + 4 * length) % length;
  let removed = noisy.map((plane) => new Float64Array(plane.length));
  let activity = sites.map(() => new Float64Array(groups));
  for (const [i, parts] of layoutOf({ groups, steps, channels }).parts.entries()) {
    const { planes, side, cell, reach } = steps[i];
    const at = (name, row, column) => weights[parts[name].start + row * parts[name].columns + column];
    const times = (vector, name) =>
      range(parts[name].columns).map((j) =>
        vector.reduce((sum, value, k) => sum + value * at(name, k, j), 0),
      );
    const back = 2 * Math.floor((side * cell - 2) / 4);
    const entriesAt = ([x, y]) =>
      range(planes * side * side).map((entry) => ({
        plane: Math.floor(entry / side ** 2),
        pixels: range(cell * cell).map(
          (k) =>
            wrap(2 * y - back + cell * (Math.floor(entry / side) % side) + (k >> 1), height) * width +
            wrap(2 * x - back + cell * (entry % side) + (k & 1), width),
        ),
      }));
    const codes = sites.map((site) =>
      times(
        entriesAt(site).map(({ plane, pixels }) =>
          pixels.reduce((sum, p) => sum + (noisy[plane][p] - removed[plane][p]) / cell, 0),
        ),
        "analysis",
      ),
    );
    const sums = codes.map((u, s) => times(u.map(Math.abs), "members").map((sum, g) => sum + activity[s][g]));
    activity = sites.map(([x, y]) =>
      range(groups).map((g) => {
        const near = (tap) =>
          wrap(y + reach * (Math.floor(tap / 3) - 1), down) * across +
          wrap(x + reach * ((tap % 3) - 1), across);
        const s = range(9).reduce(
          (sum, tap) => sum + at("spread", tap, g) * sums[near(tap)][g],
          at("groupBias", 0, g),
        );
        return s / (1 + Math.abs(s) / 4);
      }),
    );
    removed = removed.map((plane, c) =>
      c < planes ? plane.map((value) => value * at("keep", 0, c)) : plane,
    );
    for (const [s, site] of sites.entries()) {
      const taken = times(activity[s], "influence").map((relief, j) => {
        const t = relief + at("bias", 0, j) + at("slope", 0, j) * Math.abs(codes[s][j]);
        return codes[s][j] * (0.5 - (0.5 * t) / Math.hypot(1, t));
      });
      const patch = times(taken, "synthesis");
      for (const [entry, { plane, pixels }] of entriesAt(site).entries())
        for (const p of pixels) removed[plane][p] += patch[entry] / cell;
    }
  }
  return removed.map((plane, c) => plane.map((value, p) => noisy[c][p] - value));
}
