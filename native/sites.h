// The twins of kernels/sites.ts.
#pragma once
#include "lanes.h"

struct Lattice {
  int across, down;

  static int wrap(int place, int length) { return place + (place < 0 ? length : place >= length ? -length : 0); }
  int column(int x) const { return wrap(x, across); }
  /** The first site of a row. */
  long row(int y) const { return long(wrap(y, down)) * across; }

  template <class Visit>
  __attribute__((always_inline)) void each(int first, int count, Visit visit) const {
    for (int i = 0, x = first % across, y = first / across; i < count; i++) {
      visit(i, x, y);
      if (++x == across) x = 0, y++;
    }
  }
};

static thread_local Lattice currentLattice;

static void setLattice(int across, int down) { currentLattice = {across, down}; }

typedef float Pair __attribute__((vector_size(8), aligned(4)));

/** Visits the upper and lower pair of pixels of each site of a patch, with the place of the site's first entry. */
template <int SIDE, int CELL, class Visit>
INLINE void eachSite(const Lattice& lattice, float* plane, int x, int y, Visit visit) {
  constexpr int SPAN = SIDE * CELL / 2, BACK = (SPAN - 1) / 2;
  int columns[SPAN];
  UNROLLED for (int k = 0; k < SPAN; k++) columns[k] = lattice.column(x - BACK + k);
  UNROLLED for (int j = 0; j < SPAN; j++) {
    Pair* upper = (Pair*)plane + 2 * lattice.row(y - BACK + j);
    UNROLLED for (int k = 0; k < SPAN; k++)
      visit(upper[columns[k]], upper[lattice.across + columns[k]], (j * SIDE + k) * (2 / CELL));
  }
}

template <int SIDE, int CELL>
struct Patches {
  static void gather(int first, int rows, float* plane, float* patches, long stride) {
    const Lattice lattice = currentLattice;
    lattice.each(first, rows, [&](int i, int x, int y) {
      float* patch = patches + i * stride;
      eachSite<SIDE, CELL>(lattice, plane, x, y, [&](Pair& upper, Pair& lower, int at) {
        if (CELL == 1) *(Pair*)(patch + at) = upper, *(Pair*)(patch + at + SIDE) = lower;
        else patch[at] = 0.5f * ((upper + lower)[0] + (upper + lower)[1]);
      });
    });
  }

  static void scatter(int first, int rows, float* plane, float* patches, long stride, float sign) {
    const Lattice lattice = currentLattice;
    const float factor = sign / CELL;
    lattice.each(first, rows, [&](int i, int x, int y) {
      const float* patch = patches + i * stride;
      eachSite<SIDE, CELL>(lattice, plane, x, y, [&](Pair& upper, Pair& lower, int at) {
        if (CELL == 1) upper += factor * *(Pair*)(patch + at), lower += factor * *(Pair*)(patch + at + SIDE);
        else upper += factor * patch[at], lower += factor * patch[at];
      });
    });
  }
};

template <class Use>
INLINE void withPatches(int side, int cell, Use use) {
  if (side == 4) cell == 1 ? use(Patches<4, 1>()) : use(Patches<4, 2>());
  else if (side == 6) cell == 1 ? use(Patches<6, 1>()) : use(Patches<6, 2>());
  else cell == 1 ? use(Patches<8, 1>()) : use(Patches<8, 2>());
}

static void gatherPatches(int first, int rows, float* plane, int side, int cell, float* patches, int stride) {
  withPatches(side, cell, [&](auto kind) { kind.gather(first, rows, plane, patches, stride / 4); });
}

static void scatterPatches(int first, int rows, float* patches, int stride, int side, int cell, float sign,
                           float* plane) {
  withPatches(side, cell, [&](auto kind) { kind.scatter(first, rows, plane, patches, stride / 4, sign); });
}

template <class Visit>
INLINE void eachTap(const Lattice& lattice, int x, int y, int reach, Visit visit) {
  const int columns[] = {lattice.column(x - reach), x, lattice.column(x + reach)};
  const long rows[] = {lattice.row(y - reach), lattice.row(y), lattice.row(y + reach)};
  UNROLLED for (int tap = 0; tap < 9; tap++) visit(tap, rows[tap / 3] + columns[tap % 3]);
}

static void spreadGroups(int first, int rows, int columns, int reach, float* taps, float* whole, float* out) {
  const Lattice lattice = currentLattice;
  for (int c = 0; c < columns; c += W) {
    Floats weights[9];
    UNROLLED for (int tap = 0; tap < 9; tap++) weights[tap] = load(taps + tap * columns + c);
    lattice.each(first, rows, [&](int i, int x, int y) {
      Floats sum = splat(0);
      eachTap(lattice, x, y, reach, [&](int tap, long site) { sum += weights[tap] * load(whole + site * columns + c); });
      store(out + i * columns + c, sum);
    });
  }
}

static void addTapGradient(int first, int rows, int columns, int reach, float* slopes, float* whole, float* out) {
  const Lattice lattice = currentLattice;
  for (int c = 0; c < columns; c += W) {
    Floats sums[9] = {};
    lattice.each(first, rows, [&](int i, int x, int y) {
      const Floats slope = load(slopes + i * columns + c);
      eachTap(lattice, x, y, reach, [&](int tap, long site) { sums[tap] += slope * load(whole + site * columns + c); });
    });
    UNROLLED for (int tap = 0; tap < 9; tap++) addTo(out + tap * columns + c, sums[tap]);
  }
}
