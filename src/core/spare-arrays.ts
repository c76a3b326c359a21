/**
 * Large arrays that are used again and again. V8 collects the whole heap after every 64 MB of new ones, and then often
 * compiles hot functions anew. The spare ones are held weakly, so an idle program gives their memory back.
 */
let held = new WeakRef<ArrayBuffer[]>([]);

const MOST_SPARE_BYTES = 2 ** 26;

function spares(): ArrayBuffer[] {
  const list = held.deref() ?? [];
  if (list.length === 0) held = new WeakRef(list);
  return list;
}

/** An array that holds anything. Its buffer may be longer. */
export function borrow(length: number): Float32Array {
  const list = spares();
  const at = list.findLastIndex(({ byteLength }) => byteLength >= 4 * length && byteLength <= 8 * length);
  return at < 0 ? new Float32Array(length) : new Float32Array(list.splice(at, 1)[0], 0, length);
}

export function borrowCopy(values: Float32Array): Float32Array {
  const copy = borrow(values.length);
  copy.set(values);
  return copy;
}

/** Nothing may use the array's buffer afterwards. */
export function giveBack({ buffer }: Float32Array): void {
  const list = spares();
  list.push(buffer as ArrayBuffer);
  while (list.reduce((sum, { byteLength }) => sum + byteLength, 0) > MOST_SPARE_BYTES) list.shift();
}
