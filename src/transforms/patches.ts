/** Copies square patches out of a plane, and adds them back. A corner is the index of a top left pixel. */

function cutPatch(
  plane: Float32Array,
  width: number,
  corner: number,
  side: number,
  out: Float32Array,
  at: number,
): void {
  for (let y = 0, to = at; y < side; y++)
    for (let from = corner + y * width, end = from + side; from < end; ) out[to++] = plane[from++];
}

/** plane += scale · patch + offset */
export function addPatch(
  plane: Float32Array,
  width: number,
  corner: number,
  side: number,
  patches: Float32Array,
  at: number,
  scale: number,
  offset: number,
): void {
  for (let y = 0, from = at; y < side; y++)
    for (let to = corner + y * width, end = to + side; to < end; )
      plane[to++] += scale * patches[from++] + offset;
}

/** The patches at these corners, each with its planes one after another. */
export function cutPatches(
  planes: readonly Float32Array[],
  width: number,
  corners: ArrayLike<number>,
  side: number,
): Float32Array {
  const area = side * side;
  const data = new Float32Array(corners.length * planes.length * area);
  for (let i = 0, at = 0; i < corners.length; i++)
    for (let c = 0; c < planes.length; c++, at += area)
      cutPatch(planes[c], width, corners[i], side, data, at);
  return data;
}

/** Every `stride`th place along a side, and the last, so that every pixel is covered. */
function patchPlaces(length: number, side: number, stride: number): number[] {
  return Array.from({ length: Math.ceil((length - side) / stride) + 1 }, (_, i) =>
    Math.min(i * stride, length - side),
  );
}

export function patchCorners(width: number, height: number, side: number, stride: number): Int32Array {
  const [across, down] = [width, height].map((length) => patchPlaces(length, side, stride));
  return new Int32Array(across.length * down.length).map(
    (_, i) => down[Math.floor(i / across.length)] * width + across[i % across.length],
  );
}

/** How many of those patches cover each place along a side. */
export function patchCover(length: number, side: number, stride: number): Float32Array {
  const counts = new Float32Array(length);
  for (const place of patchPlaces(length, side, stride)) for (let i = 0; i < side; i++) counts[place + i]++;
  return counts;
}
