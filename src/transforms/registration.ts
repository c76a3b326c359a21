/**
 * Finds the shift s for which frame(p + s) ≈ gain · reference(p) + offset, though part of the frame shows something
 * else. About a thousand edge points vote on the whole pixels by the direction of their gradients, which no gain
 * or offset changes. Gauss–Newton steps with robust weights then find the fraction. Smoothing costs O(n), and the
 * rest does not grow with the picture.
 */
import { GrowingCholesky } from "../core/cholesky.js";
import { topOf } from "../core/numbers.js";
import { clamp, meanOfChannels, type Shape, type Shift, smooth } from "./grid.js";
import { cappedSum, quantile } from "./robust.js";

const [CELLS, LEAST_CELL] = [1000, 4];
/** The search reaches this share of the shorter side, up to so many pixels. */
const [REACH_SHARE, MOST_REACH] = [1 / 8, 32];
/** A few points vote on every shift, and all of them on the few best. */
const [SCOUTS, FINALISTS] = [48, 8];
/** The edges of so many cells have a full vote. That is more than one object on a blank wall has. */
const STEEP_SHARE = 0.1;
/** A shift needs this share of the votes, and must win this share of those that no shift lacks. */
const [LEAST_VOTE, LEAST_LEAD] = [0.3, 0.1];
/** At least this share of the edges is taken to show the same thing in both pictures. */
const MATCHING = 0.3;
/** A whole shift is preferred to a fraction unless its errors are this many times larger. */
const SIMPLER = 1.05;
const [MOST_STEPS, LEAST_STEP] = [12, 0.01];

/** A point of the reference. */
interface Edge {
  readonly x: number;
  readonly y: number;
  readonly value: number;
  readonly slopeX: number;
  readonly slopeY: number;
  readonly steepness: number;
}

function smoothGrey(values: Float64Array, shape: Shape): Float64Array {
  return smooth(meanOfChannels(values, shape.channels), { ...shape, channels: 1 }, [0.25, 0.5, 0.25]);
}

function edgeAt(grey: Float64Array, width: number, at: number): Edge {
  const slopeX = (grey[at + 1] - grey[at - 1]) / 2;
  const slopeY = (grey[at + width] - grey[at - width]) / 2;
  const steepness = Math.sqrt(slopeX * slopeX + slopeY * slopeY);
  return { x: at % width, y: Math.floor(at / width), value: grey[at], slopeX, slopeY, steepness };
}

/** The steepest point of each cell of a grid, so that no one object holds most of them. The steepest come first. */
function findEdges(grey: Float64Array, { width, height }: Shape): Edge[] {
  const side = Math.max(LEAST_CELL, Math.ceil(Math.sqrt((width * height) / CELLS)));
  const edges: Edge[] = [];
  for (let top = 2; top < height - 2; top += side) {
    for (let left = 2; left < width - 2; left += side) {
      let best = edgeAt(grey, width, top * width + left);
      for (let y = top; y < Math.min(top + side, height - 2); y++) {
        for (let x = left; x < Math.min(left + side, width - 2); x++) {
          const edge = edgeAt(grey, width, y * width + x);
          if (edge.steepness > best.steepness) best = edge;
        }
      }
      edges.push(best);
    }
  }
  return edges.sort((a, b) => b.steepness - a.steepness);
}

/**
 * The mean cosine between the gradients at the edges and those of the frame, so far away. An edge that is less steep
 * than `steep` counts for less.
 */
function vote(
  edges: readonly Edge[],
  steep: number,
  grey: Float64Array,
  shape: Shape,
  dx: number,
  dy: number,
): number {
  const { width, height } = shape;
  let sum = 0;
  let total = 0;
  for (let k = 0; k < edges.length; k++) {
    const { x, y, slopeX, slopeY, steepness } = edges[k];
    const weight = 1 / Math.max(steepness, steep);
    total += weight * steepness;
    if (x + dx < 1 || x + dx >= width - 1 || y + dy < 1 || y + dy >= height - 1) continue;
    const at = (y + dy) * width + x + dx;
    const across = grey[at + 1] - grey[at - 1];
    const down = grey[at + width] - grey[at - width];
    const length = Math.sqrt(across * across + down * down);
    if (length > 0) sum += (weight * (slopeX * across + slopeY * down)) / length;
  }
  return sum / total;
}

function bilinear(grey: Float64Array, { width, height }: Shape, x: number, y: number): number {
  const left = clamp(Math.floor(x), 0, width - 2);
  const top = clamp(Math.floor(y), 0, height - 2);
  const t = clamp(x - left, 0, 1);
  const at = top * width + left;
  const upper = grey[at] + t * (grey[at + 1] - grey[at]);
  const lower = grey[at + width] + t * (grey[at + width + 1] - grey[at + width]);
  return upper + clamp(y - top, 0, 1) * (lower - upper);
}

/** Least squares of the errors on two slopes, the value and a constant. Errors past `scale` count for little. */
function robustStep(edges: readonly Edge[], errors: Float64Array, scale: number): Float64Array {
  const [products, step, row] = [16, 4, 4].map((length) => new Float64Array(length));
  for (let k = 0; k < edges.length; k++) {
    const weight = 1 / (1 + (errors[k] / scale) ** 2) ** 2;
    row[0] = edges[k].slopeX;
    row[1] = edges[k].slopeY;
    row[2] = edges[k].value;
    row[3] = 1;
    for (let i = 0; i < 4; i++) {
      step[i] += weight * row[i] * errors[k];
      for (let j = 0; j <= i; j++) products[4 * i + j] += weight * row[i] * row[j];
    }
  }
  // Stripes fix the shift one way only. A little damping leaves the other way alone.
  const damping = 1e-3 * (products[0] + products[5]);
  const cholesky = new GrowingCholesky(4);
  for (let i = 0; i < 4; i++) {
    const known = products.slice(4 * i, 4 * i + i);
    const diagonal = products[5 * i] * (1 + 1e-12) + (i < 2 ? damping : 0);
    cholesky.append(known, diagonal - cholesky.forward(known));
  }
  cholesky.forward(step);
  cholesky.backward(step);
  return step;
}

/** Registers frames to one reference. */
export class ShiftFinder {
  readonly #shape: Shape;
  readonly #edges: readonly Edge[];
  readonly #scouts: readonly Edge[];
  readonly #steep: number;
  readonly #reach: number;

  constructor(reference: Float64Array, shape: Shape) {
    this.#shape = shape;
    const edges = findEdges(smoothGrey(reference, shape), shape);
    // The flatter half has little to say.
    this.#edges = edges.slice(0, edges.length >> 1);
    this.#steep = edges[Math.floor(STEEP_SHARE * edges.length)]?.steepness ?? 0;
    const stride = Math.ceil(this.#edges.length / SCOUTS);
    this.#scouts = this.#edges.filter((_, k) => k % stride === 0);
    this.#reach = Math.min(MOST_REACH, Math.floor(REACH_SHARE * Math.min(shape.width, shape.height)));
  }

  /** The shift is zero if the two pictures have too little in common to tell. */
  find(frame: Float64Array): Shift {
    if (this.#edges.length < 16 || this.#steep === 0) return [0, 0];
    const grey = smoothGrey(frame, this.#shape);
    const whole = this.#search(grey);
    return whole ? this.#refine(grey, whole) : [0, 0];
  }

  #search(grey: Float64Array): Shift | undefined {
    const [reach, side] = [this.#reach, 2 * this.#reach + 1];
    const votes = new Float64Array(side * side);
    for (let k = 0; k < votes.length; k++)
      votes[k] = vote(
        this.#scouts,
        this.#steep,
        grey,
        this.#shape,
        (k % side) - reach,
        Math.floor(k / side) - reach,
      );
    const least = quantile(votes.slice(), Math.max(0, 1 - FINALISTS / votes.length));
    const finalists: Shift[] = [[0, 0]];
    for (let k = 0; k < votes.length; k++)
      if (votes[k] >= least && votes[k] > 0)
        finalists.push([(k % side) - reach, Math.floor(k / side) - reach]);
    const scores = finalists.map(([x, y]) => vote(this.#edges, this.#steep, grey, this.#shape, x, y));
    const [best] = topOf(scores, 1);
    if (scores[best] < LEAST_VOTE) return undefined;
    return finalists[scores[best] > scores[0] + LEAST_LEAD * (1 - scores[0]) ? best : 0];
  }

  #refine(grey: Float64Array, start: Shift): Shift {
    const edges = this.#edges;
    const [errors, sizes] = [new Float64Array(edges.length), new Float64Array(edges.length)];
    let gain = this.#roughGain(grey, start);
    let offset: number | undefined;
    /** Sets the errors at a shift, and returns the size of those of the edges that match. */
    const measure = ([dx, dy]: Shift): number => {
      for (let k = 0; k < edges.length; k++)
        errors[k] = bilinear(grey, this.#shape, edges[k].x + dx, edges[k].y + dy) - gain * edges[k].value;
      offset ??= quantile(errors.slice(), 0.5);
      for (let k = 0; k < edges.length; k++) {
        errors[k] -= offset;
        sizes[k] = Math.abs(errors[k]);
      }
      return quantile(sizes, MATCHING);
    };
    let [x, y] = start;
    for (let steps = 0; steps < MOST_STEPS; steps++) {
      const step = robustStep(edges, errors, 4 * measure([x, y]));
      // An exact match has no scale, and a blank picture no slopes.
      if (!step.every(Number.isFinite) || !(gain > 0)) break;
      const [dx, dy] = [clamp(step[0] / gain, -1, 1), clamp(step[1] / gain, -1, 1)];
      [x, y, gain, offset] = [x - dx, y - dy, gain + step[2], (offset ?? 0) + step[3]];
      if (Math.hypot(dx, dy) < LEAST_STEP) break;
    }
    // The simplest shift that fits about as well wins, as a soft scene lets an object pull the steps astray.
    const cap = 8 * measure([x, y]);
    const costAt = (shift: Shift): number => {
      measure(shift);
      return cappedSum(sizes, cap);
    };
    const bar = SIMPLER * cappedSum(sizes, cap);
    const simple: Shift[] = [
      [0, 0],
      [Math.round(x), Math.round(y)],
    ];
    return simple.find((shift) => costAt(shift) <= bar) ?? [x, y];
  }

  /** The median ratio of the frame's gradients to the reference's. */
  #roughGain(grey: Float64Array, [dx, dy]: Shift): number {
    const { width, height } = this.#shape;
    const ratios = Float64Array.from(this.#scouts, ({ x, y, steepness }) => {
      const at = clamp(y + dy, 1, height - 2) * width + clamp(x + dx, 1, width - 2);
      return steepness > 0 ? edgeAt(grey, width, at).steepness / steepness : 1;
    });
    return quantile(ratios, 0.5);
  }
}
