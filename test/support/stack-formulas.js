/** Tests of an engine's non-local passes and convolution against their formulas. */
import { Matrix, solve } from "ml-matrix";
import { test } from "vitest";
import { countStacks, layersOf, windowOf } from "../../src/backend/stacks.js";
import { Random } from "../../src/core/random.js";
import { expectClose, normals, range } from "./arrays.js";

/** A pass as its formula states it, with a sort for the matching, on the leading bits of the distances. */
function naivePass({ width, height, depth = 1 }, noisy, estimates, pass) {
  const { size, stride, offset, members, radius } = pass;
  const mix = (c, share) => noisy[c].map((value, i) => estimates[c][i] + share * (value - estimates[c][i]));
  const { thickness, slices, starts } = layersOf({ depth }, pass);
  const [slice, area] = [width * height, size * size * thickness];
  const shifts = range(area).map(
    (i) => Math.floor(i / size ** 2) * slice + (Math.floor(i / size) % size) * width + (i % size),
  );
  const window = shifts.map((_, i) => windowOf(size)[i % size] * windowOf(size)[Math.floor(i / size) % size]);
  const [matched, guides, inputs] = [
    mix(0, pass.match),
    ...[pass.guide, pass.input].map((share) => noisy.map((_, c) => mix(c, share))),
  ];
  const [weights, ...sums] = [0, ...noisy].map(() => new Float64Array(depth * slice));
  const [across, down] = countStacks({ width, height }, pass);
  for (const stack of range(across * down * starts.length)) {
    const [z, searched] = starts[Math.floor(stack / across / down)];
    const [x, y] = [
      offset + (stack % across) * stride,
      offset + (Math.floor(stack / across) % down) * stride,
    ];
    const distance = (at) =>
      shifts.reduce(
        (sum, shift) => sum + (matched[at + shift] - matched[z * slice + y * width + x + shift]) ** 2,
        0,
      );
    const places = range(4 * radius * radius)
      .map((i) => [x - radius + (i % (2 * radius)), y - radius + Math.floor(i / (2 * radius))])
      .filter(([u, v]) => u >= 0 && v >= 0 && u + size <= width && v + size <= height);
    const corners = range(slices)
      .flatMap((i) => places.map(([u, v]) => (searched + i) * slice + v * width + u))
      .map((at) => [at, new Int32Array(Float32Array.of(distance(at)).buffer)[0] >> 11])
      .sort((a, b) => a[1] - b[1])
      .slice(0, members)
      .map(([at]) => at);
    for (const [c, sum] of sums.entries()) {
      const [guide, input] = [guides[c], inputs[c]]
        .map((plane) => new Matrix(corners.map((at) => shifts.map((shift) => plane[at + shift]))))
        .map((stack) => stack.sub(stack.mean()));
      const removed = solve(
        guide.mmul(guide.transpose()).add(Matrix.eye(members).mul(pass.ridge * area)),
        input,
      ).mul(pass.noise * area);
      for (const [i, at] of corners.entries())
        for (const [j, shift] of shifts.entries()) sum[at + shift] += window[j] * removed.get(i, j);
    }
    for (const at of corners) for (const [j, shift] of shifts.entries()) weights[at + shift] += window[j];
  }
  return estimates.map((plane, c) =>
    plane.map((value, i) => (weights[i] ? inputs[c][i] - sums[c][i] / weights[i] : value)),
  );
}

export function testStackFormulas({ engine }) {
  const first = { offset: 0, radius: 8, match: 1, guide: 1, input: 1, noise: 1, ridge: 0.2 };
  test.each([
    [{ ...first, size: 12, stride: 6, members: 8 }],
    [{ ...first, size: 10, stride: 10, members: 60, offset: 3 }],
    [
      { ...first, size: 4, stride: 4, members: 12 },
      {
        ...first,
        size: 6,
        stride: 3,
        members: 20,
        radius: 12,
        offset: 2,
        guide: 0.1,
        input: 0.5,
        noise: 0.3,
        ridge: 0.3,
      },
    ],
  ])("a non-local pass of size $size follows its formula", async (...passes) => {
    const [width, height, random] = [163, 33, new Random(1)];
    const noisy = range(2).map(() => Float32Array.from(normals(random, width * height, 1.5)));
    const expected = passes.reduce(
      (estimates, pass) => naivePass({ width, height }, noisy, estimates, pass),
      noisy,
    );
    const results = await engine.filterStacks(
      { width, height, data: noisy.map((plane) => plane.slice()) },
      passes,
    );
    for (const [c, plane] of results.entries()) expectClose(plane, expected[c], 2e-3);
  });

  test.each([
    [
      6,
      { ...first, size: 6, stride: 6, members: 12, radius: 4, slices: 3, thickness: 3, step: 2, offset: 1 },
    ],
    [3, { ...first, size: 4, stride: 2, members: 8, slices: 7, thickness: 2, step: 2 }],
    [33, { ...first, size: 6, stride: 6, members: 12, radius: 4, slices: 31 }],
  ])("a pass through %i slices follows its formula", async (depth, pass) => {
    const [extent, random] = [{ width: depth === 6 ? 91 : 21, height: 14, depth }, new Random(3)];
    const noisy = range(2).map(() =>
      Float32Array.from(normals(random, extent.width * extent.height * depth, 1.5)),
    );
    const expected = naivePass(extent, noisy, noisy, pass);
    const results = await engine.filterStacks({ ...extent, data: noisy.map((plane) => plane.slice()) }, [
      pass,
    ]);
    for (const [c, plane] of results.entries()) expectClose(plane, expected[c], 2e-3);
  });

  test("a convolution repeats the edges", async () => {
    const [width, height, random] = [37, 35, new Random(2)];
    const [taps, ...planes] = [25, width * height, width * height].map((length) =>
      Float32Array.from(normals(random, length)),
    );
    const clamp = (value, end) => Math.min(end - 1, Math.max(0, value));
    const results = await engine.convolve(
      { width, height, data: planes.map((plane) => plane.slice()) },
      taps,
    );
    for (const [c, plane] of planes.entries()) {
      const expected = plane.map((_, i) =>
        taps.reduce(
          (sum, tap, k) =>
            sum +
            tap *
              plane[
                clamp(Math.floor(i / width) + Math.floor(k / 5) - 2, height) * width +
                  clamp((i % width) + (k % 5) - 2, width)
              ],
          0,
        ),
      );
      expectClose(results[c], expected, 1e-4);
    }
  });
}
