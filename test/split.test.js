import { expect, test } from "vitest";
import { splitSignals } from "../src/backend/split.js";
import { range } from "./support/arrays.js";

test.each([1, 3, 7, 10])(
  "results shorter than their signals keep their places, in parts of %i",
  async (perPart) => {
    const signals = { size: 2, data: Float32Array.from(range(14)) };
    const sums = async ({ data }) =>
      Float32Array.from(range(data.length / 2), (i) => data[2 * i] + data[2 * i + 1]);
    expect([...(await splitSignals(signals, perPart, 2, sums, 1))]).toEqual([1, 5, 9, 13, 17, 21, 25]);
  },
);
