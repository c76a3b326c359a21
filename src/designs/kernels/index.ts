/**
 * Float64 SIMD products of a matrix and a vector, in AssemblyScript. The matrix is stored column after
 * column, each of an even length, and is taken four columns at a time to spare reads of the vector.
 */

export function heapBase(): usize {
  return __heap_base;
}

function addProduct(sum: v128, address: i32, factor: v128): v128 {
  return f64x2.add(sum, f64x2.mul(v128.load(address), factor));
}

/** out += Σ w_j · column j, over a list of column numbers whose length is a multiple of 4. */
export function combine(matrix: i32, bytes: i32, list: i32, count: i32, weights: i32, out: i32): void {
  for (let k = 0; k < count; k += 4) {
    const a = matrix + load<i32>(list + 4 * k) * bytes;
    const b = matrix + load<i32>(list + 4 * k, 4) * bytes;
    const c = matrix + load<i32>(list + 4 * k, 8) * bytes;
    const d = matrix + load<i32>(list + 4 * k, 12) * bytes;
    const wa = v128.load64_splat(weights + 8 * k);
    const wb = v128.load64_splat(weights + 8 * k, 8);
    const wc = v128.load64_splat(weights + 8 * k, 16);
    const wd = v128.load64_splat(weights + 8 * k, 24);
    for (let at = 0; at < bytes; at += 16) {
      const left = addProduct(addProduct(v128.load(out + at), a + at, wa), b + at, wb);
      const right = addProduct(f64x2.mul(v128.load(c + at), wc), d + at, wd);
      v128.store(out + at, f64x2.add(left, right));
    }
  }
}

function sumPairs(a: v128, b: v128): v128 {
  return f64x2.add(f64x2.shuffle(a, b, 0, 2), f64x2.shuffle(a, b, 1, 3));
}

/** out_k = ⟨column list_k, vector⟩, over a list whose length is a multiple of 4. */
export function correlate(matrix: i32, bytes: i32, list: i32, count: i32, vector: i32, out: i32): void {
  for (let k = 0; k < count; k += 4) {
    const first = matrix + load<i32>(list + 4 * k) * bytes;
    const second = matrix + load<i32>(list + 4 * k, 4) * bytes;
    const third = matrix + load<i32>(list + 4 * k, 8) * bytes;
    const fourth = matrix + load<i32>(list + 4 * k, 12) * bytes;
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let at = 0; at < bytes; at += 16) {
      const x = v128.load(vector + at);
      a = addProduct(a, first + at, x);
      b = addProduct(b, second + at, x);
      c = addProduct(c, third + at, x);
      d = addProduct(d, fourth + at, x);
    }
    v128.store(out + 8 * k, sumPairs(a, b));
    v128.store(out + 8 * k, sumPairs(c, d), 16);
  }
}
