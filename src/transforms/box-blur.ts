/** The mean of a square around each pixel, by running sums, so the cost does not grow with the square. */

/** Blurs the lines of `source`, and stores each as a column of `target`. The ends are mirrors, which keeps the sum. */
function blurAndTurn(source: Float32Array, target: Float32Array, length: number, reach: number): void {
  const lines = source.length / length;
  const mirrored = new Int32Array(length + 2 * reach + 1).map((_, i) => {
    const phase = (((i - reach) % (2 * length)) + 2 * length) % (2 * length);
    return phase < length ? phase : 2 * length - 1 - phase;
  });
  const span = 2 * reach + 1;
  for (let line = 0, first = 0; line < lines; line++, first += length) {
    let sum = 0;
    for (let i = 0; i < span; i++) sum += source[first + mirrored[i]];
    for (let i = 0; i < length; i++) {
      target[i * lines + line] = sum / span;
      sum += source[first + mirrored[i + span]] - source[first + mirrored[i]];
    }
  }
}

/** In place. The square reaches `reach` pixels each way. */
export function boxBlur(
  plane: Float32Array,
  { width, height }: { width: number; height: number },
  reach: number,
): Float32Array {
  const turned = new Float32Array(plane.length);
  blurAndTurn(plane, turned, width, reach);
  blurAndTurn(turned, plane, height, reach);
  return plane;
}
