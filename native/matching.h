// The twins of kernels/matching.ts.
#pragma once
#include "lanes.h"

constexpr int MOST_KEYS = 2048;

struct Matching {
  /** In floats. */
  long row, slice;
  int stride, cells, radius, slices, before, thickness;
  /** The candidates of a patch, a multiple of 64. */
  int keys;

  long shiftOfRow(int y) const { return (y / (2 * radius) - before) * slice + (y % (2 * radius) - radius) * row; }
};

static thread_local Matching currentMatching;
/** The offset of each candidate, in bytes. */
static thread_local int32_t candidateOffsets[MOST_KEYS];

static void setMatching(int row, int stride, int cells, int radius) {
  currentMatching = {row / 4, 0, stride, cells, radius};
}

static void setSlices(int slices, int slice, int before, int thickness) {
  Matching& m = currentMatching;
  const int span = 2 * m.radius;
  m.slice = slice / 4, m.slices = slices, m.before = before, m.thickness = thickness, m.keys = slices * span * span;
  for (int y = 0; y < slices * span; y++)
    for (int x = 0; x < span; x++) candidateOffsets[y * span + x] = 4 * (m.shiftOfRow(y) + x - m.radius);
}

/** Eight offsets down share the reads of LINES lines of a cell. */
template <int LINES>
INLINE void compareLines(const float* own, const float* other, int side, long row, Floats* sums) {
  for (int x = 0; x < side; x++) {
    Floats values[LINES];
    UNROLLED for (int i = 0; i < LINES; i++) values[i] = splat(own[i * row + x]);
    const float* at = other + x;
    UNROLLED for (int y = 0; y < 7 + LINES; y++, at += row) {
      const Floats line = inRegister(load(at));
      UNROLLED for (int i = 0; i < LINES; i++) {
        if (y < i || y - i >= 8) continue;
        const Floats gap = line - values[i];
        sums[y - i] += gap * gap;
      }
    }
  }
}

template <int LINES>
static void compareCellsBy(const Matching m, const float* cell, int count, float* table) {
  const int span = 2 * m.radius;
  for (int y = 0; y < m.slices * span; y += 8) {
    const long down = m.shiftOfRow(y) - m.radius;
    for (int i = 0; i < count; i++) {
      for (int x = 0; x < span; x += W) {
        Floats sums[8] = {};
        for (int layer = 0; layer < m.thickness; layer++) {
          for (int line = 0; line < m.stride; line += LINES) {
            const float* own = cell + i * m.stride + layer * m.slice + line * m.row;
            compareLines<LINES>(own, own + down + x, m.stride, m.row, sums);
          }
        }
        const Mask mask = firstLanes(least(span - x, W));
        UNROLLED for (int k = 0; k < 8; k++) store(table + i * m.keys + (y + k) * span + x, sums[k], mask);
      }
    }
  }
}

static void compareCells(float* first, int count, float* tables) {
  const Matching m = currentMatching;
  const auto compare = m.stride % 4 == 0   ? compareCellsBy<4>
                       : m.stride % 3 == 0 ? compareCellsBy<3>
                       : m.stride % 2 == 0 ? compareCellsBy<2>
                                           : compareCellsBy<1>;
  compare(m, first, count, tables);
}

/** Returns bounds between which the cut lies. Each of 64 sets of keys has its least one below the upper bound. */
static void makeKeys(const Matching& m, const float* tables, long tableRow, Integers* keys, int& low, int& high) {
  constexpr int SETS = 64 / W;
  Integers smallest[SETS], index = laneNumbers();
  UNROLLED for (int k = 0; k < SETS; k++) smallest[k] = Integers{} + INT32_MAX;
  const int own = (2 * m.radius + 1 + 4 * m.radius * m.before) * m.radius;
  for (int first = 0; first < m.keys; first += 64) {
    Floats sums[SETS] = {};
    for (int y = 0; y < m.cells; y++)
      for (int x = 0; x < m.cells; x++)
        UNROLLED for (int k = 0; k < SETS; k++) sums[k] += load(tables + y * tableRow + x * m.keys + first + k * W);
    UNROLLED for (int k = 0; k < SETS; k++, index += W) {
      const Integers key = ((Integers)larger(sums[k], splat(1e-3f)) & -MOST_KEYS) | index;
      keys[first / W + k] = index == own ? 0 : key;
      smallest[k] = (key < smallest[k]) & (index != own) ? key : smallest[k];
    }
  }
  Integers lows = smallest[0], highs = smallest[0];
  UNROLLED for (int k = 1; k < SETS; k++) {
    lows = smallest[k] < lows ? smallest[k] : lows;
    highs = smallest[k] > highs ? smallest[k] : highs;
  }
  low = lows[0], high = highs[0];
  for (int i = 1; i < W; i++) low = least(low, lows[i]), high = greatest(high, highs[i]);
}

INLINE uint64_t bitsBelow(const Integers* keys, int limit) {
  uint64_t bits = 0;
  UNROLLED for (int k = 0; k < 64 / W; k++) bits |= uint64_t(lanesBelow(keys[k], limit)) << k * W;
  return bits;
}

static void selectMatches(int stacks, float* tables, int tableRow, int count, int corner, int32_t* out) {
  const Matching m = currentMatching;
  const int32_t* offsets = candidateOffsets;
  Integers keys[MOST_KEYS / W];
  for (int stack = 0; stack < stacks; stack++, corner += 4 * m.stride) {
    int low, high, limit = 0;
    makeKeys(m, tables + stack * m.keys, tableRow / 4, keys, low, high);
    high += high < INT32_MAX;
    for (int below = 0; below != count && high - low > 1;) {
      limit = low + ((high - low) >> 1);
      below = 0;
      for (int i = 0; i < m.keys / W; i += 64 / W) below += __builtin_popcountll(bitsBelow(keys + i, limit));
      (below < count ? low : high) = limit;
    }
    // The cut is at the upper bound if the search ended on its lower side. Planes that are not finite may have too few.
    if (limit == low) limit = high;
    int32_t* const end = out + count;
    for (int first = 0; first < m.keys; first += 64)
      for (uint64_t bits = bitsBelow(keys + first / W, limit); bits && out < end; bits &= bits - 1)
        *out++ = corner + offsets[first + __builtin_ctzll(bits)];
    while (out < end) *out++ = corner;
  }
}
