/** Runs a trained denoiser on a tile of any size, as overlapping pieces that fit a device and keep its threads busy. */
import type { Backend } from "../../src/backend/backend.js";
import type { Engine, Extent, Planes } from "../../src/backend/engine.js";
import { roundUp } from "../../src/core/numbers.js";
import { type Denoiser, SMALLEST_SIDE } from "../../src/learning/denoiser.js";
import { reflect } from "../../src/transforms/windows.js";
import type { TileFilter } from "./stream.js";

/** A piece wraps round at its edges, so this many pixels next to them are thrown away. */
const BORDER = 10;
const LARGEST_PIECE = { width: 544, height: 272 };
/** A tile with more pixels than this is cut in two at least. */
const MOST_UNCUT = 160 ** 2;
/** Four pieces by two, with their borders. */
const LARGEST_CORE = 988;

/** Where a piece starts along one side, and the part of the side that is taken from it. */
interface Span {
  readonly start: number;
  readonly from: number;
  readonly to: number;
}

function cutSide(length: number, largest: number, fewest: number): { size: number; spans: Span[] } {
  const inner = length - 2 * BORDER;
  const count = Math.max(fewest, Math.ceil(inner / (largest - 2 * BORDER)));
  const size = Math.max(SMALLEST_SIDE, roundUp(inner / count + 2 * BORDER, 4));
  const step = size - 2 * BORDER;
  const spans = Array.from({ length: count }, (_, i) => ({
    start: i * step,
    from: i === 0 ? 0 : i * step + BORDER,
    to: i === count - 1 ? length : Math.min(length, (i + 1) * step + BORDER),
  }));
  return { size, spans };
}

function readPiece(
  plane: Float32Array,
  tile: Extent,
  left: number,
  top: number,
  piece: Extent,
): Float32Array {
  const out = new Float32Array(piece.width * piece.height);
  const inside = Math.min(piece.width, tile.width - left);
  for (let y = 0; y < piece.height; y++) {
    const row = reflect(top + y, tile.height) * tile.width;
    out.set(plane.subarray(row + left, row + left + inside), y * piece.width);
    for (let x = inside; x < piece.width; x++)
      out[y * piece.width + x] = plane[row + reflect(left + x, tile.width)];
  }
  return out;
}

/** Returns new planes. The cut depends on the size of the tile alone, so the result is the same on every machine. */
export async function runLearned(engine: Engine, tile: Planes, denoiser: Denoiser): Promise<Float32Array[]> {
  const { width, height } = tile;
  const across = cutSide(width, LARGEST_PIECE.width, 1);
  const mustCut = across.spans.length === 1 && width * height > MOST_UNCUT && height > 8 * BORDER;
  const down = cutSide(height, LARGEST_PIECE.height, mustCut ? 2 : 1);
  const piece = { width: across.size, height: down.size };
  const places = down.spans.flatMap((y) => across.spans.map((x) => ({ x, y })));
  const data = tile.data.flatMap((plane) =>
    places.map(({ x, y }) => readPiece(plane, tile, x.start, y.start, piece)),
  );
  const results = await engine.unroll({ ...piece, data }, denoiser);
  return tile.data.map((_, c) => {
    const out = new Float32Array(width * height);
    for (const [i, { x, y }] of places.entries()) {
      for (let row = y.from; row < y.to; row++) {
        const first = (row - y.start) * piece.width - x.start;
        out.set(results[c * places.length + i].subarray(first + x.from, first + x.to), row * width + x.from);
      }
    }
    return out;
  });
}

/** `modelFor` gives the model for a number of planes. */
export function learnedFilter(
  { engine }: Backend,
  modelFor: (planes: number) => Promise<Denoiser>,
): TileFilter {
  return {
    align: 2,
    halo: BORDER,
    margin: BORDER,
    largestCore: LARGEST_CORE,
    tilesWanted: 1,
    tilesPerBatch: 1,
    planesAtOnce: 1,
    run: async (planes) => runLearned(engine, planes, await modelFor(planes.data.length)),
  };
}
