/** A plane at half its size, and back. A small pixel lies at the middle of four large ones, and the edges repeat. */

interface Size {
  readonly width: number;
  readonly height: number;
}

/** Cubic interpolation a quarter of the way between two samples. Its transpose is the filter that halves. */
const [FAR, NEAR, NEXT, FARTHEST] = [-9 / 128, 111 / 128, 29 / 128, -3 / 128];

export function halfOf({ width, height }: Size): Size {
  return { width: Math.ceil(width / 2), height: Math.ceil(height / 2) };
}

function readPadded(source: Float32Array, first: number, length: number, line: Float32Array): void {
  line.set(source.subarray(first, first + length), 4);
  line.fill(source[first], 0, 4).fill(source[first + length - 1], 4 + length);
}

/** Halves the lines of a plane, and stores each as a column. */
function halveAndTurn(source: Float32Array, length: number): Float32Array {
  const [lines, half] = [source.length / length, Math.ceil(length / 2)];
  const [target, x] = [new Float32Array(half * lines), new Float32Array(length + 10)];
  for (let line = 0; line < lines; line++) {
    readPadded(source, line * length, length, x);
    for (let i = 0, at = 4; i < half; i++, at += 2)
      target[i * lines + line] =
        0.5 *
        (NEAR * (x[at] + x[at + 1]) +
          NEXT * (x[at - 1] + x[at + 2]) +
          FAR * (x[at - 2] + x[at + 3]) +
          FARTHEST * (x[at - 3] + x[at + 4]));
  }
  return target;
}

function doubleAndTurn(source: Float32Array, length: number): Float32Array {
  const half = Math.ceil(length / 2);
  const lines = source.length / half;
  const [target, x] = [new Float32Array(length * lines), new Float32Array(half + 8)];
  for (let line = 0; line < lines; line++) {
    readPadded(source, line * half, half, x);
    for (let i = 0; i < length; i++) {
      const at = 4 + (i >> 1);
      const side = 2 * (i & 1) - 1;
      target[i * lines + line] =
        NEAR * x[at] + NEXT * x[at + side] + FAR * x[at - side] + FARTHEST * x[at + 2 * side];
    }
  }
  return target;
}

export function halve(plane: Float32Array, { width, height }: Size): Float32Array {
  return halveAndTurn(halveAndTurn(plane, width), height);
}

/** The size is that of the result. */
export function double(plane: Float32Array, { width, height }: Size): Float32Array {
  return doubleAndTurn(doubleAndTurn(plane, width), height);
}
