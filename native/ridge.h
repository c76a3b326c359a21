// The twins of kernels/ridge.ts, with another stack in each lane.
#pragma once
#include "cholesky.h"
#include "quads.h"

struct Stacks {
  int side, thickness, members, area;
  /** In bytes. */
  long row, slice;
  Floats* scratch;
  const float* window;
};

static thread_local Stacks currentStacks;

static int stackScratchBytes(int area, int members) {
  return sizeof(Floats) * (2 * members * (area + 1) + 2 * members * (members + 1));
}

static void setStacks(int side, int members, int row, Floats* scratch, float* window, int thickness, int slice) {
  currentStacks = {side, thickness, members, side * side * thickness, row, slice, scratch, window};
}

/** For each member, where its corner is in each lane, in bytes. */
typedef int32_t Corners[W];

/** Visits the lines of a patch, with their row in the window, their offset in a plane and their first pixel. */
template <class Visit>
INLINE void eachLine(const Stacks& s, Visit visit) {
  for (int layer = 0, pixel = 0; layer < s.thickness; layer++)
    for (int y = 0; y < s.side; y++, pixel += s.side) visit(y, layer * s.slice + y * s.row, pixel);
}

/** Copies the members, less the mean of them all. Returns the sum of their squares. */
static Floats gatherStacks(const Stacks s, const char* plane, const Corners* corners, Grid out) {
  Floats sums[2] = {};
  for (int i = 0; i < s.members; i++) {
    Floats* patch = &out(i, 0);
    eachLine(s, [&](int, long offset, int pixel) {
      for (int x = 0; x < s.side; x += 4) {
        const char* start = plane + offset + 4 * x;
        Floats v[4];
        UNROLLED for (int k = 0; k < 4; k++)
          v[k] = loadQuads([&](int q) { return (const float*)(start + corners[i][4 * q + k]); });
        transposeQuads(v);
        patch[pixel + x] = v[0], patch[pixel + x + 1] = v[1];
        sums[0] += v[0] + v[1];
        if (x + 2 == s.side) break;
        patch[pixel + x + 2] = v[2], patch[pixel + x + 3] = v[3];
        sums[1] += v[2] + v[3];
      }
    });
  }
  const Floats mean = (sums[0] + sums[1]) / float(s.members * s.area);
  Floats squares[4] = {};
  for (int i = 0; i < s.members; i++) {
    for (Floats *at = &out(i, 0), *end = at + s.area; at < end; at += 4) {
      UNROLLED for (int k = 0; k < 4; k++) {
        const Floats value = at[k] -= mean;
        squares[k] += value * value;
      }
    }
  }
  return squares[0] + squares[1] + squares[2] + squares[3];
}

/** Adds each member times the window to a plane. Half of the last quad of a line may be padding, of weight 0. */
static void scatterStacks(const Stacks s, Grid from, const Corners* corners, Floats gain, float most, char* plane) {
  for (int i = 0; i < s.members; i++) {
    // A quad that overlaps the one before would have to wait for it, so lines go in the inner loop.
    for (int x = 0; x < s.side; x += 4) {
      eachLine(s, [&](int y, long offset, int pixel) {
        Floats v[4];
        UNROLLED for (int k = 0; k < 4; k++) {
          const Floats value = x + k < s.side ? gain * from(i, pixel + x + k) : splat(0);
          v[k] = s.window[16 * y + x + k] * smaller(splat(most), larger(splat(-most), value));
        }
        transposeQuads(v);
        char* start = plane + offset + 4 * x;
        UNROLLED for (int lane = 0; lane < W; lane++)
          addQuad((float*)(start + corners[i][lane]), quadOf(v + lane % 4, lane / 4));
      });
    }
  }
}

/** Returns a factor that the result still lacks. */
static Floats solveStacks(const Stacks s, Grid guides, Grid inputs, Floats shift, Floats* scratch) {
  const int order = 2 * s.area <= s.members ? s.area : s.members;
  const Grid g = {guides.first, guides.down, 1}, y = {inputs.first, inputs.down, 1}, u = {scratch, order + 1, 1};
  if (order == s.members) {
    factorGram(g, order, s.area, shift, u);
    solveFactored(u, order, y, s.area);
    return splat(1);
  }
  const Grid cross = u.from(order, 0);
  factorGram(g.turned(), order, s.members, shift, u);
  multiplyGrids<1>(g.turned(), y, order, order, s.members, cross);
  solveFactored(u, order, cross, order);
  multiplyGrids<-1>(g, cross, s.members, order, order, y);
  return 1 / shift;
}

static void shrinkStacks(int count, int32_t* matches, char* guide, char* input, char* sums, float ridge, float gain,
                         float most) {
  const Stacks s = currentStacks;
  const Grid guides = {s.scratch, s.area + 1, 1}, spare = guides.from(s.members, 0);
  const Grid inputs = input == guide && 2 * s.area > s.members ? guides : spare;
  for (int first = 0; first < count; first += W) {
    Corners corners[64];
    Floats gains;
    for (int lane = 0; lane < W; lane++) {
      gains[lane] = first + lane < count ? gain : 0;
      for (int i = 0; i < s.members; i++) corners[i][lane] = matches[least(first + lane, count - 1) * s.members + i];
    }
    // The ridge is at least what keeps float32 from breaking down.
    const Floats shift = ridge + 2e-7f * gatherStacks(s, guide, corners, guides);
    if (inputs.first != guides.first) gatherStacks(s, input, corners, inputs);
    gains *= solveStacks(s, guides, inputs, shift, &spare(s.members, 0));
    scatterStacks(s, inputs, corners, gains, most, sums);
  }
}
