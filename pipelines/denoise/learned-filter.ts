/** Runs a trained denoiser on a tile of any size, as overlapping pieces. */
import type { Backend } from "../../src/backend/backend.js";
import type { Engine, Extent, Planes } from "../../src/backend/engine.js";
import { BORDER, piecesOf } from "../../src/backend/unrolled/pieces.js";
import type { Denoiser } from "../../src/learning/denoiser.js";
import { reflect } from "../../src/transforms/windows.js";
import { withPlan } from "./plans.js";
import type { TileFilter } from "./stream.js";

/** Four pieces by two, with their borders. */
const LARGEST_CORE = 988;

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

/** Returns new planes. */
export async function runLearned(engine: Engine, tile: Planes, denoiser: Denoiser): Promise<Float32Array[]> {
  const { width, height } = tile;
  const { piece, places } = piecesOf(tile);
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

/** `denoiserFor` gives the model for a number of planes. */
export function learnedFilter({ engine }: Backend, denoiserFor: (planes: number) => Denoiser): TileFilter {
  const filter: TileFilter = {
    align: 2,
    halo: BORDER,
    margin: BORDER,
    largestCore: LARGEST_CORE,
    tilesWanted: 1,
    tilesPerBatch: 1,
    planesAtOnce: 1,
    run: (planes) => runLearned(engine, planes, denoiserFor(planes.data.length)),
  };
  return withPlan(filter, engine, { kind: "learned", denoiserFor });
}
