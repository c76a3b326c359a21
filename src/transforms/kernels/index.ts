/** The inner loops of colour-rows.ts, in AssemblyScript. Each takes a run of at most RUN pixels, four at a time. */
export const RUN = 2048;
/** Three rows of three weights and an offset, and then the least and the largest sample, and what rounds one. */
export const MAP = memory.data(64, 16);
export const SAMPLES = memory.data(12 * RUN, 16);
export const PLANES = memory.data(12 * RUN, 16);
/** What is taken from each channel first. */
export const CENTRES = memory.data(16, 16);

const PLANE = 4 * RUN;

function weight(index: i32): v128 {
  return v128.load32_splat(MAP + 4 * index);
}

function mixed(row: i32, a: v128, b: v128, c: v128): v128 {
  const sum = f32x4.add(f32x4.mul(weight(4 * row), a), f32x4.mul(weight(4 * row + 1), b));
  return f32x4.add(f32x4.add(sum, f32x4.mul(weight(4 * row + 2), c)), weight(4 * row + 3));
}

function storePlanes(at: i32, a: v128, b: v128, c: v128): void {
  v128.store(PLANES + at, inline.always(mixed(0, a, b, c)));
  v128.store(PLANES + at, inline.always(mixed(1, a, b, c)), PLANE);
  v128.store(PLANES + at, inline.always(mixed(2, a, b, c)), 2 * PLANE);
}

export function mixPlanes(count: i32): void {
  for (let at = 0; at < 4 * count; at += 16)
    inline.always(
      storePlanes(
        at,
        v128.load(PLANES + at),
        v128.load(PLANES + at, PLANE),
        v128.load(PLANES + at, 2 * PLANE),
      ),
    );
}

function fourSamples(first: i32, areBytes: bool): v128 {
  if (!areBytes) return v128.load(SAMPLES + 4 * first);
  return f32x4.convert_i32x4_s(
    i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(SAMPLES + first))),
  );
}

function centred(values: v128, channel: i32): v128 {
  return f32x4.sub(values, v128.load32_splat(CENTRES + 4 * channel));
}

export function readColour(count: i32, areBytes: bool): void {
  for (let i = 0; i < count; i += 4) {
    const x = inline.always(fourSamples(3 * i, areBytes));
    const y = inline.always(fourSamples(3 * i + 4, areBytes));
    const z = inline.always(fourSamples(3 * i + 8, areBytes));
    const red = f32x4.shuffle(f32x4.shuffle(x, y, 0, 3, 6, 6), z, 0, 1, 2, 5);
    const green = f32x4.shuffle(f32x4.shuffle(x, y, 1, 4, 7, 7), z, 0, 1, 2, 6);
    const blue = f32x4.shuffle(f32x4.shuffle(x, y, 2, 5, 5, 5), z, 0, 1, 4, 7);
    inline.always(storePlanes(4 * i, centred(red, 0), centred(green, 1), centred(blue, 2)));
  }
}

export function readGrey(count: i32, areBytes: bool): void {
  for (let i = 0; i < count; i += 4) {
    const value = centred(inline.always(fourSamples(i, areBytes)), 0);
    v128.store(PLANES + 4 * i, f32x4.add(f32x4.mul(weight(0), value), weight(3)));
  }
}

function storeSamples(first: i32, values: v128, areBytes: bool): void {
  if (!areBytes) {
    v128.store(SAMPLES + 4 * first, values);
    return;
  }
  const clamped = f32x4.pmin(f32x4.pmax(f32x4.add(values, weight(14)), weight(12)), weight(13));
  const words = i32x4.trunc_sat_f32x4_s(clamped);
  const halves = i16x8.narrow_i32x4_s(words, words);
  v128.store32_lane(SAMPLES + first, i8x16.narrow_i16x8_u(halves, halves), 0);
}

export function writeColour(count: i32, areBytes: bool): void {
  for (let i = 0; i < count; i += 4) {
    const a = v128.load(PLANES + 4 * i);
    const b = v128.load(PLANES + 4 * i, PLANE);
    const c = v128.load(PLANES + 4 * i, 2 * PLANE);
    const red = inline.always(mixed(0, a, b, c));
    const green = inline.always(mixed(1, a, b, c));
    const blue = inline.always(mixed(2, a, b, c));
    inline.always(
      storeSamples(3 * i, f32x4.shuffle(f32x4.shuffle(red, green, 0, 4, 1, 1), blue, 0, 1, 4, 2), areBytes),
    );
    inline.always(
      storeSamples(
        3 * i + 4,
        f32x4.shuffle(f32x4.shuffle(red, green, 5, 2, 6, 6), blue, 0, 5, 1, 2),
        areBytes,
      ),
    );
    inline.always(
      storeSamples(
        3 * i + 8,
        f32x4.shuffle(f32x4.shuffle(red, green, 3, 7, 7, 7), blue, 6, 0, 1, 7),
        areBytes,
      ),
    );
  }
}

export function writeGrey(count: i32, areBytes: bool): void {
  for (let i = 0; i < count; i += 4)
    inline.always(
      storeSamples(i, f32x4.add(f32x4.mul(weight(0), v128.load(PLANES + 4 * i)), weight(3)), areBytes),
    );
}
