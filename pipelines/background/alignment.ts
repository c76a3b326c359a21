/** Brings a frame to the position and the light of a picture of the scene, and takes results back to the frame's. */
import { clamp, opposite, resample, type Shape, type Shift } from "../../src/transforms/grid.js";
import { ShiftFinder } from "../../src/transforms/registration.js";
import { type Clipping, contrastOf, type Frame, type FrameReader } from "./frames.js";
import { fitLight, type Levels, type Light } from "./light.js";

/** The first and the last of some columns or rows. */
type Span = readonly [first: number, last: number];

/**
 * A frame in the scene's light, moved by whole pixels. For the fraction that is left the scene moves instead, since
 * resampling the frame would smear its foreground.
 */
export interface Aligned {
  readonly values: Float64Array;
  /** The scene, moved by the fraction. */
  readonly expected: Float64Array;
  readonly shift: Shift;
  readonly fraction: Shift;
  /** One for each channel. */
  readonly lights: readonly Light[];
  /** As it was in the frame. */
  readonly clipping: Clipping;
  /** The part of the scene that the frame shows. */
  readonly columns: Span;
  readonly rows: Span;
}

/** A shift this close to whole pixels is taken as whole, since resampling blurs. */
const LEAST_FRACTION = 0.08;
const [BLOCK, BLOCKS] = [4, 400];
/** Shares of the contrast. Noise and resampling move a clipped sample up to the first from its limit. */
const [NEAR_CLIPPING, NEGLIGIBLE] = [0.02, 0.004];

function snap(shift: number): number {
  return Math.abs(shift - Math.round(shift)) < LEAST_FRACTION ? Math.round(shift) + 0 : shift;
}

/** A fraction of a pixel mixes the edges with what lies past them. */
function spanInView(length: number, whole: number, fraction: number): Span {
  const margin = fraction === 0 ? 0 : 1;
  const first = Math.min(length - 1, Math.max(0, -whole) + margin);
  return [first, Math.max(first, length - 1 - Math.max(0, whole) - margin)];
}

type View = Omit<Aligned, "shift" | "fraction" | "lights">;

/** With the number of blocks that were looked at. */
type Blocks = Levels & { readonly blocks: number };

/** Aligns frames to one picture of the scene. */
export class Aligner {
  readonly shape: Shape;
  readonly scene: Float64Array;
  readonly clipping: Clipping;
  /** The scale of the data: how far the scene's bright parts are from its dark ones. */
  readonly contrast: number;
  /** A sample this close to a limit may be clipped. */
  readonly margin: number;
  readonly #negligible: number;
  readonly #finder: ShiftFinder;

  constructor(scene: Float64Array, clipping: Clipping, { shape, step }: FrameReader) {
    this.shape = shape;
    this.scene = scene;
    this.clipping = clipping;
    this.contrast = contrastOf(scene);
    this.margin = NEAR_CLIPPING * this.contrast;
    this.#negligible = Math.max(step / 2, NEGLIGIBLE * this.contrast);
    this.#finder = new ShiftFinder(scene, shape);
  }

  /** It may reuse the frame's samples. */
  align({ values: source, clipping }: Frame): Aligned {
    const { width, height, channels } = this.shape;
    const [x, y] = this.#finder.find(source).map(snap);
    const whole: Shift = [Math.round(x), Math.round(y)];
    const fraction: Shift = [x - whole[0], y - whole[1]];
    const values = resample(source, this.shape, whole);
    const view = {
      values,
      expected: resample(this.scene, this.shape, opposite(fraction)),
      clipping,
      columns: spanInView(width, whole[0], fraction[0]),
      rows: spanInView(height, whole[1], fraction[1]),
    };
    const lights = this.#lightsOf(view);
    lights.forEach(({ gain, offset }, c) => {
      const scale = 1 / gain;
      for (let i = c; i < values.length; i += channels) values[i] = scale * (values[i] - offset);
    });
    return { ...view, shift: [x, y], fraction, lights };
  }

  /**
   * In a channel that is nearly all clipped, the few blocks that are left may all be foreground. It takes the light of
   * another channel, or failing that counts its clipped samples too.
   */
  #lightsOf(view: View): Light[] {
    const free = Array.from({ length: this.shape.channels }, (_, c) => this.#levelsOf(view, c, this.margin));
    const most = Math.max(...free.map(({ scene }) => scene.length));
    const isEnough = ({ scene, blocks }: Blocks): boolean => scene.length >= Math.max(blocks / 8, most / 3);
    return free.map((own, c) =>
      fitLight([own, ...free].find(isEnough) ?? this.#levelsOf(view, c, -Number.MAX_VALUE), this.#negligible),
    );
  }

  /** The means of small blocks, which noise and blur hardly change, over the samples that are not clipped. */
  #levelsOf(view: View, channel: number, margin: number): Blocks {
    const { values, expected, clipping, columns, rows } = view;
    const { width, channels } = this.shape;
    const { black, white } = this.clipping;
    const area = (columns[1] - columns[0] + 1) * (rows[1] - rows[0] + 1);
    const stride = Math.max(BLOCK, Math.ceil(Math.sqrt(area / BLOCKS)));
    const [scene, frame]: number[][] = [[], []];
    const addBlock = (corner: number): void => {
      let before = 0;
      let now = 0;
      let count = 0;
      for (let k = 0; k < BLOCK * BLOCK; k++) {
        const i = (corner + Math.floor(k / BLOCK) * width + (k % BLOCK)) * channels + channel;
        if (expected[i] <= black + margin || expected[i] >= white - margin) continue;
        if (values[i] <= clipping.black + margin || values[i] >= clipping.white - margin) continue;
        before += expected[i];
        now += values[i];
        count++;
      }
      if (count < BLOCK) return;
      scene.push(before / count);
      frame.push(now / count);
    };
    let blocks = 0;
    for (let y = rows[0]; y + BLOCK - 1 <= rows[1]; y += stride)
      for (let x = columns[0]; x + BLOCK - 1 <= columns[1]; x += stride, blocks++) addBlock(y * width + x);
    return { scene: Float64Array.from(scene), frame: Float64Array.from(frame), blocks };
  }
}

/** A picture of the scene as the frame would show it. */
export function restorePicture(picture: Float64Array, shape: Shape, aligned: Aligned): Float32Array {
  const { shift, lights, clipping } = aligned;
  const moved = resample(picture, shape, opposite(shift));
  const out = new Float32Array(moved.length);
  lights.forEach(({ gain, offset }, c) => {
    for (let i = c; i < out.length; i += shape.channels)
      out[i] = clamp(gain * moved[i] + offset, clipping.black, clipping.white);
  });
  return out;
}

/** A mask in the frame's position. A pixel from outside the known scene takes after the nearest one inside. */
export function restoreMask(mask: Uint8Array, { width, height }: Shape, aligned: Aligned): Uint8Array {
  const { shift, columns, rows } = aligned;
  const [dx, dy] = shift.map(Math.round);
  const out = new Uint8Array(mask.length);
  for (let y = 0; y < height; y++) {
    const row = clamp(y - dy, rows[0], rows[1]) * width;
    for (let x = 0; x < width; x++) out[y * width + x] = mask[row + clamp(x - dx, columns[0], columns[1])];
  }
  return out;
}
