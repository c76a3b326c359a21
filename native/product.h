// The twin of `multiply` in kernels/product.ts.
#pragma once
#include "lanes.h"

/** Steps are in floats. */
struct Product {
  int rows, depth;
  const float* left;
  long leftRow, leftStep;
  const float* right;
  long rightRow;
  const float* base;
  float* out;
  long outRow;
};

/** R rows of C vectors stay in registers. Only the lanes of `last` count in the last vector. */
template <int R, int C>
INLINE void multiplyTile(const Product& p, int y, int x, Mask last) {
  Floats sums[R][C];
  const long corner = y * p.outRow + x;
  UNROLLED for (int r = 0; r < R; r++) UNROLLED for (int c = 0; c < C; c++) {
    const float* at = p.base + corner + r * p.outRow + c * W;
    sums[r][c] = !p.base ? splat(0) : c == C - 1 ? load(at, last) : load(at);
  }
  const float *left = p.left + y * p.leftRow, *right = p.right + x;
  for (int k = p.depth; k > 0; k--, left += p.leftStep, right += p.rightRow) {
    Floats row[C];
    UNROLLED for (int c = 0; c < C; c++) row[c] = c == C - 1 ? load(right + c * W, last) : load(right + c * W);
    UNROLLED for (int r = 0; r < R; r++) {
      const Floats factor = splat(left[r * p.leftRow]);
      UNROLLED for (int c = 0; c < C; c++) sums[r][c] += factor * row[c];
    }
  }
  UNROLLED for (int r = 0; r < R; r++) UNROLLED for (int c = 0; c < C; c++) {
    float* at = p.out + corner + r * p.outRow + c * W;
    if (c == C - 1) store(at, sums[r][c], last);
    else store(at, sums[r][c]);
  }
}

constexpr int STRIP = REGISTERS / 8;

template <int C>
static void multiplyStrip(const Product p, int x, int lanesInLast) {
  constexpr int R = C == STRIP ? REGISTERS / 8 + 2 : 8;
  const Mask last = firstLanes(lanesInLast);
  int y = 0;
  for (; y + R <= p.rows; y += R) multiplyTile<R, C>(p, y, x, last);
  for (; y + 4 <= p.rows; y += 4) multiplyTile<4, C>(p, y, x, last);
  for (; y + 2 <= p.rows; y += 2) multiplyTile<2, C>(p, y, x, last);
  if (y < p.rows) multiplyTile<1, C>(p, y, x, last);
}

/** Writes exactly this many columns. */
static void multiplyColumns(const Product& p, int columns) {
  for (int x = 0; x < columns; x += STRIP * W) {
    const int width = least(columns - x, STRIP * W), vectors = (width + W - 1) / W;
    const int lanes = width - (vectors - 1) * W;
    if (vectors == STRIP) multiplyStrip<STRIP>(p, x, lanes);
    else if (vectors == 1) multiplyStrip<1>(p, x, lanes);
    else if constexpr (STRIP > 2) (vectors == 2 ? multiplyStrip<2> : multiplyStrip<3>)(p, x, lanes);
  }
}

static void multiply(int rows, int columns, int depth, float* left, int leftRow, int leftStep, float* right,
                     int rightRow, float* base, float* out, int outRow) {
  multiplyColumns({rows, depth, left, leftRow / 4, leftStep / 4, right, rightRow / 4, base, out, outRow / 4},
                  (columns + 3) & ~3);
}
