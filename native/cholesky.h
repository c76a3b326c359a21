// Small ridge systems, with another problem in each lane. Every order and length is a multiple of 4.
#pragma once
#include "lanes.h"

/** A matrix of vectors. */
struct Grid {
  Floats* first;
  long down, across;

  Floats& operator()(long i, long j) const { return first[i * down + j * across]; }
  Grid from(long i, long j) const { return {&(*this)(i, j), down, across}; }
  Grid turned() const { return {first, across, down}; }
};

constexpr int COLUMNS = REGISTERS / 8;

/** A block of 4 rows that stays in registers. */
struct Block {
  Floats at[4][COLUMNS];

  template <class Visit>
  __attribute__((always_inline)) void each(Visit visit) {
    UNROLLED for (int i = 0; i < 4; i++) UNROLLED for (int j = 0; j < COLUMNS; j++) visit(at[i][j], i, j);
  }

  __attribute__((always_inline)) void read(Grid from) {
    each([&](Floats& value, int i, int j) { value = from(i, j); });
  }

  __attribute__((always_inline)) void write(Grid to) {
    each([&](Floats& value, int i, int j) { to(i, j) = value; });
  }

  template <int SIGN>
  __attribute__((always_inline)) void addProduct(Grid left, Grid right, int depth) {
    for (; depth > 0; depth--, left.first += left.across, right.first += right.down) {
      Floats row[COLUMNS];
      UNROLLED for (int j = 0; j < COLUMNS; j++) row[j] = inRegister(right(0, j));
      UNROLLED for (int i = 0; i < 4; i++) {
        const Floats factor = inRegister(left(i, 0));
        UNROLLED for (int j = 0; j < COLUMNS; j++) at[i][j] += SIGN > 0 ? factor * row[j] : -(factor * row[j]);
      }
    }
  }

  /** Solves with a triangle whose diagonal holds reciprocals: a lower one, or with BACKWARD an upper one. */
  template <bool BACKWARD>
  __attribute__((always_inline)) void substitute(Grid triangle) {
    UNROLLED for (int step = 0; step < 4; step++) {
      const int i = BACKWARD ? 3 - step : step;
      UNROLLED for (int done = 0; done < step; done++) {
        const int k = BACKWARD ? 3 - done : done;
        UNROLLED for (int j = 0; j < COLUMNS; j++) at[i][j] -= triangle(i, k) * at[k][j];
      }
      UNROLLED for (int j = 0; j < COLUMNS; j++) at[i][j] *= triangle(i, i);
    }
  }
};

/** Factors a 4 × 4 block in place. No pivot may fall below the shift. */
INLINE void factorCorner(Grid u, Floats shift) {
  UNROLLED for (int i = 0; i < 4; i++) {
    const Floats scale = 1 / root(larger(u(i, i) + shift, shift));
    u(i, i) = scale;
    UNROLLED for (int j = i + 1; j < 4; j++) u(i, j) *= scale;
    UNROLLED for (int k = i + 1; k < 4; k++) UNROLLED for (int j = k; j < 4; j++) u(k, j) -= u(i, k) * u(i, j);
  }
}

/** Finds the upper triangle u with uᵀu = rows·rowsᵀ + shift·I, and keeps the reciprocals of its diagonal. */
INLINE void factorGram(Grid rows, int order, int length, Floats shift, Grid u) {
  for (int i = 0; i < order; i += 4) {
    for (int j = i; j < order; j += COLUMNS) {
      Block block = {};
      block.addProduct<1>(rows.from(i, 0), rows.from(j, 0).turned(), length);
      block.addProduct<-1>(u.from(0, i).turned(), u.from(0, j), i);
      if (j >= i + 4) block.substitute<false>(u.from(i, i).turned());
      block.write(u.from(i, j));
      if (j + COLUMNS == i + 4) factorCorner(u.from(i, i), shift);
    }
  }
}

/** Multiplies y by the inverse of uᵀu. */
INLINE void solveFactored(Grid u, int order, Grid y, int length) {
  for (int i = 0; i < order; i += 4) {
    for (int j = 0; j < length; j += COLUMNS) {
      Block block;
      block.read(y.from(i, j));
      block.addProduct<-1>(u.from(0, i).turned(), y.from(0, j), i);
      block.substitute<false>(u.from(i, i).turned());
      block.write(y.from(i, j));
    }
  }
  for (int i = order - 4; i >= 0; i -= 4) {
    for (int j = 0; j < length; j += COLUMNS) {
      Block block;
      block.read(y.from(i, j));
      block.addProduct<-1>(u.from(i, i + 4), y.from(i + 4, j), order - i - 4);
      block.substitute<true>(u.from(i, i));
      block.write(y.from(i, j));
    }
  }
}

/** With a positive sign out = left·right, and with a negative one that is subtracted from out. */
template <int SIGN>
INLINE void multiplyGrids(Grid left, Grid right, int rows, int columns, int depth, Grid out) {
  for (int i = 0; i < rows; i += 4) {
    for (int j = 0; j < columns; j += COLUMNS) {
      Block block = {};
      if (SIGN < 0) block.read(out.from(i, j));
      block.addProduct<SIGN>(left.from(i, 0), right.from(0, j), depth);
      block.write(out.from(i, j));
    }
  }
}
