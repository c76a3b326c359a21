/** How `stack-shrink` shares stacks among the threads of a workgroup, so that three quarters of them have work. */
import { roundUp } from "../../core/numbers.js";

/** A card runs threads in waves of this many. A wave in which none has work costs nothing. */
const WAVE = 32;
const [MOST_THREADS, MOST_BYTES, MOST_TURNS] = [128, 2 ** 14, 6];
const BUSY_ENOUGH = 0.75;

/** A workgroup has TEAMS stacks. A team takes CHUNK pixels of its patches at a time, in TURNS turns. */
export type StackShape = Record<"THREADS" | "TEAMS" | "CHUNK" | "TURNS", number>;

function triangle(side: number): number {
  return (side * (side + 1)) / 2;
}

/** Each list has the steps that each thread takes between two barriers. A wave takes as long as its slowest thread. */
function busyShare(lists: readonly number[][]): number {
  let [done, issued] = [0, 0];
  for (const steps of lists) {
    for (const count of steps) done += count;
    for (let at = 0; at < steps.length; at += WAVE) issued += WAVE * Math.max(...steps.slice(at, at + WAVE));
  }
  return done / issued;
}

/** For each phase of the kernel, the share of the threads that have work, in the waves that run. */
export function busySharesOf(
  { THREADS, TEAMS, CHUNK, TURNS }: StackShape,
  members: number,
): Record<string, number> {
  const [quads, mates] = [members / 4, Math.floor(THREADS / TEAMS)];
  const phase = (rounds: number, stepsOf: (mate: number, round: number) => number): number =>
    busyShare(
      Array.from({ length: rounds }, (_, round) =>
        Array.from({ length: mates * TEAMS }, (_, thread) => stepsOf(Math.floor(thread / TEAMS), round)),
      ),
    );
  const overSlots = (stepsOf: (quad: number) => number): number =>
    phase(TURNS, (mate, turn) => {
      const quad = Math.floor((turn * mates + mate) / CHUNK);
      return quad < quads ? stepsOf(quad) : 0;
    });
  return {
    load: overSlots(() => 1),
    gram: phase(1, (mate) => Number(mate < triangle(quads))),
    eliminate: phase(quads, (mate, quad) => Number(mate < triangle(quads) - triangle(quad))),
    products: (overSlots((quad) => quad + 1) + overSlots((quad) => quads - quad)) / 2,
  };
}

/** The shapes that fit, with few teams and long chunks first, since those wait at fewer barriers. */
function* shapesFor(area: number, members: number): Iterable<StackShape> {
  const quads = members / 4;
  for (let TEAMS = 1; TEAMS * triangle(quads) <= MOST_THREADS; TEAMS++) {
    const THREADS = roundUp(TEAMS * triangle(quads), WAVE);
    for (let CHUNK = area; CHUNK > 0; CHUNK--) {
      const slots = CHUNK * quads;
      const TURNS = Math.ceil(slots / Math.floor(THREADS / TEAMS));
      const bytes = 16 * TEAMS * (slots + Math.max(slots, 4 * triangle(quads)) + 6 * quads);
      if (area % CHUNK === 0 && TURNS <= MOST_TURNS && bytes <= MOST_BYTES)
        yield { THREADS, TEAMS, CHUNK, TURNS };
    }
  }
}

const chosen = new Map<string, StackShape>();

export function stackShapeFor(area: number, members: number): StackShape {
  const key = `${area} ${members}`;
  if (!chosen.has(key)) {
    let best = 0;
    for (const shape of shapesFor(area, members)) {
      const least = Math.min(...Object.values(busySharesOf(shape, members)));
      if (least > best) chosen.set(key, shape);
      best = Math.max(best, least);
      if (best >= BUSY_ENOUGH) break;
    }
  }
  return chosen.get(key) as StackShape;
}
