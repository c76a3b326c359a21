/**
 * Reads a decimal number from bytes, rounded exactly as `Number` rounds it, without making a string.
 *
 * Up to 15 digits and a power of ten up to 10²² are both exact in float64, so one product or quotient rounds
 * correctly. Up to 30 digits are multiplied out in pairs of floats, good to about 2⁻¹⁰⁰, and the result stands if
 * that error cannot change its rounding. The rest goes to `Number`.
 */

const [PLUS, MINUS, ZERO, LETTER_E] = [43, 45, 48, 101];
const MOST_EXPONENT = 200;
const DOUBT = 2 ** -96;
const SPLITTER = 2 ** 27 + 1;

/** 10^e is POWERS[e + MOST_EXPONENT] + REMAINDERS[e + MOST_EXPONENT]. */
const POWERS = Float64Array.from({ length: 2 * MOST_EXPONENT + 1 }, (_, i) =>
  Number(`1e${i - MOST_EXPONENT}`),
);
const REMAINDERS = POWERS.map((power, i) => {
  const ten = 10n ** BigInt(Math.abs(i - MOST_EXPONENT));
  if (i >= MOST_EXPONENT) return Number(ten - BigInt(power));
  const shift = 200 + 4 * (MOST_EXPONENT - i);
  const scale = Number(1n << BigInt(shift));
  return Number((1n << BigInt(shift)) / ten - BigInt(power * scale)) / scale;
});

/** What rounding took from a·b, by Dekker's splitting. */
function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/** (high·10^lowDigits + low)·10^exponent, or NaN if its rounding is in doubt. */
function scaleLong(high: number, low: number, lowDigits: number, exponent: number): number {
  if (lowDigits > 15 || exponent > MOST_EXPONENT || exponent < -MOST_EXPONENT) return Number.NaN;
  const shift = POWERS[MOST_EXPONENT + lowDigits];
  const digits = high * shift + low;
  const lost = high * shift - digits + low + productError(high, shift);
  const power = POWERS[MOST_EXPONENT + exponent];
  const head = digits * power;
  const tail = productError(digits, power) + digits * REMAINDERS[MOST_EXPONENT + exponent] + lost * power;
  const above = head + (tail + head * DOUBT);
  return above === head + (tail - head * DOUBT) ? above : Number.NaN;
}

/** As `readDecimal`, for any number of digits and any exponent. */
function readLong(bytes: Buffer, from: number, mark: number, out: Float64Array, cell: number): number {
  const sign = bytes[from];
  const start = sign === MINUS || sign === PLUS ? from + 1 : from;
  let at = start;
  let high = 0;
  let low = 0;
  let lowDigits = 0;
  let markAt = -1;
  for (; ; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) {
      if (digit + ZERO !== mark || markAt >= 0) break;
      markAt = at;
    } else if (high < 1e14) {
      high = high * 10 + digit;
    } else {
      low = low * 10 + digit;
      lowDigits++;
    }
  }
  if (at - start === (markAt < 0 ? 0 : 1)) return -1;
  let exponent = markAt < 0 ? 0 : markAt + 1 - at;
  if ((bytes[at] | 32) === LETTER_E) {
    const direction = bytes[++at];
    if (direction === MINUS || direction === PLUS) at++;
    const first = at;
    let stated = 0;
    for (; bytes[at] >= ZERO && bytes[at] <= ZERO + 9; at++) stated = stated * 10 + bytes[at] - ZERO;
    if (at === first) return -1;
    exponent += direction === MINUS ? -stated : stated;
  }
  let value: number;
  if (lowDigits === 0 && exponent <= 0 && exponent >= -22) {
    value = high / POWERS[MOST_EXPONENT - exponent];
  } else {
    value = scaleLong(high, low, lowDigits, exponent);
    if (Number.isNaN(value)) value = Number(bytes.toString("latin1", start, at).replace(",", "."));
  }
  out[cell] = sign === MINUS ? -value : value;
  return at;
}

/**
 * Stores the number that starts at `from` in `out[cell]`, and returns where it ends, or -1 if none starts there.
 * `mark` is the byte of the decimal mark. The bytes must end in a line end.
 *
 * Most numbers have no exponent and a short whole part. Their first nine digits are gathered in a 32-bit integer,
 * which is several times as fast as in a float.
 */
export function readDecimal(
  bytes: Buffer,
  from: number,
  mark: number,
  out: Float64Array,
  cell: number,
): number {
  // Signs come at random, so a branch on them would be mispredicted half the time.
  const isNegative = ((bytes[from] ^ MINUS) - 1) >>> 31;
  const start = from + isNegative;
  let at = start;
  let digits = 0;
  let digit = bytes[at] - ZERO;
  for (; digit >>> 0 < 10; digit = bytes[++at] - ZERO) digits = (Math.imul(digits, 10) + digit) | 0;
  let count = at - start;
  let decimals = 0;
  if (digit + ZERO === mark) {
    const first = ++at;
    for (digit = bytes[at] - ZERO; digit >>> 0 < 10 && at - start < 10; digit = bytes[++at] - ZERO)
      digits = (Math.imul(digits, 10) + digit) | 0;
    decimals = at - first;
    count += decimals;
  }
  if (count === 0 || count > 9) return readLong(bytes, from, mark, out, cell);
  let value = digits / POWERS[MOST_EXPONENT + decimals];
  if (digit >>> 0 < 10) {
    const first = at;
    let more = 0;
    for (; digit >>> 0 < 10; digit = bytes[++at] - ZERO) more = more * 10 + digit;
    value = scaleLong(digits, more, at - first, first - at - decimals);
    if (Number.isNaN(value)) return readLong(bytes, from, mark, out, cell);
  }
  if (((digit + ZERO) | 32) === LETTER_E) return readLong(bytes, from, mark, out, cell);
  out[cell] = value * (1 - 2 * isNegative);
  return at;
}
