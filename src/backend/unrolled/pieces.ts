/** Cuts a tile into the overlapping pieces that a trained denoiser takes. They fit a device and keep its threads busy. */
import { roundUp } from "../../core/numbers.js";
import { SMALLEST_SIDE } from "../../learning/denoiser.js";
import type { Extent } from "../operands.js";

/** A piece wraps round at its edges, so this many pixels next to them are thrown away. */
export const BORDER = 10;
const LARGEST_PIECE = { width: 544, height: 272 };
/** A tile with more pixels than this is cut in two at least. */
const MOST_UNCUT = 160 ** 2;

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

export interface Pieces {
  readonly piece: Extent;
  readonly places: readonly { readonly x: Span; readonly y: Span }[];
}

/** The cut depends on the size of the tile alone, so the result is the same on every machine. */
export function piecesOf({ width, height }: Extent): Pieces {
  const across = cutSide(width, LARGEST_PIECE.width, 1);
  const mustCut = across.spans.length === 1 && width * height > MOST_UNCUT && height > 8 * BORDER;
  const down = cutSide(height, LARGEST_PIECE.height, mustCut ? 2 : 1);
  const piece = { width: across.size, height: down.size };
  const places = down.spans.flatMap((y) => across.spans.map((x) => ({ x, y })));
  return { piece, places };
}
