// A whole pass of kernels/patches.ts on 8 × 8 patches. Each quad takes the four planes of another row of patches.
#pragma once
#include <math.h>

#include "quads.h"

/** cos(kπ/16) / 2 */
constexpr float C1 = 0.49039264f, C2 = 0.46193977f, C3 = 0.41573481f, C4 = 0.35355339f, C5 = 0.27778512f,
                C6 = 0.19134172f, C7 = 0.09754516f, HALF_ROOT = 0.70710678f;

template <class Sample>
INLINE void forward8(Sample sample, Floats* y) {
  Floats x[8];
  UNROLLED for (int i = 0; i < 8; i++) x[i] = sample(i);
  const Floats d0 = x[0] - x[7], d1 = x[1] - x[6], d2 = x[2] - x[5], d3 = x[3] - x[4];
  const Floats s0 = x[0] + x[7], s1 = x[1] + x[6], s2 = x[2] + x[5], s3 = x[3] + x[4];
  const Floats p = C1 * d0 + C7 * d3, q = C7 * d0 - C1 * d3, r = C3 * d1 + C5 * d2, s = C3 * d2 - C5 * d1;
  y[0] = C4 * ((s0 + s3) + (s1 + s2)), y[4] = C4 * ((s0 + s3) - (s1 + s2));
  y[2] = C2 * (s0 - s3) + C6 * (s1 - s2), y[6] = C6 * (s0 - s3) - C2 * (s1 - s2);
  y[1] = p + r, y[7] = q + s;
  y[3] = HALF_ROOT * ((p - r) + (q - s)), y[5] = HALF_ROOT * ((p - r) - (q - s));
}

INLINE void inverse8(const Floats* y, Floats* x) {
  const Floats pr = HALF_ROOT * (y[3] + y[5]), qs = HALF_ROOT * (y[3] - y[5]);
  const Floats p = y[1] + pr, r = y[1] - pr, q = y[7] + qs, s = y[7] - qs;
  const Floats outer = C4 * (y[0] + y[4]), inner = C4 * (y[0] - y[4]);
  const Floats outerGap = C2 * y[2] + C6 * y[6], innerGap = C6 * y[2] - C2 * y[6];
  const Floats even[] = {outer + outerGap, inner + innerGap, inner - innerGap, outer - outerGap};
  const Floats odd[] = {C1 * p + C7 * q, C3 * r - C5 * s, C5 * r + C3 * s, C7 * p - C1 * q};
  UNROLLED for (int i = 0; i < 4; i++) x[i] = even[i] + odd[i], x[7 - i] = even[i] - odd[i];
}

/** The last eight columns under a row of patches, each as its vertical transform. */
typedef Floats Ring[8][8];

INLINE void analyseLine(const Ring& ring, int x, int v, Floats* out) {
  forward8([&](int i) { return ring[(x + i) & 7][v]; }, out);
}

/** A record of a FlatTree in which every node holds one variable. */
struct Node {
  int32_t first, own, end, parent;
  float weight;
};

/** Each of these shrinks a patch but for its mean, and returns how much noise is left. */
INLINE Floats keepAbove(Floats* patch, float level) {
  Floats count = splat(1);
  UNROLLED for (int i = 1; i < 64; i++) {
    const Integers kept = magnitude(patch[i]) > level;
    patch[i] = kept ? patch[i] : 0;
    count = kept ? count + 1 : count;
  }
  return count;
}

INLINE Floats keepSubtree(Floats* patch, float price, const Node* nodes, const int32_t* order) {
  Floats gains[65];
  for (int k = 0; k < 64; k++) {
    const Floats x = patch[order[nodes[k].own]];
    gains[k] = x * x - price * nodes[k].weight;
  }
  gains[64] = splat(1);
  for (int k = 0; k < 64; k++) gains[nodes[k].parent] += larger(gains[k], splat(0));
  const Floats mean = patch[0];
  for (int k = 63; k >= 0; k--) {
    const Floats gain = gains[k] = smaller(gains[k], gains[nodes[k].parent]);
    Floats& x = patch[order[nodes[k].own]];
    x = gain > 0 ? x : 0;
  }
  patch[0] = mean;
  return keepAbove(patch, 0);
}

INLINE Floats applyGains(Floats* patch, const Ring& pilot, int x, float noise) {
  Floats sum = splat(1);
  for (int v = 0; v < 8; v++) {
    Floats line[8];
    analyseLine(pilot, x, v, line);
    UNROLLED for (int u = 0; u < 8; u++) {
      if (u + v == 0) continue;
      const Floats power = line[u] * line[u], gain = power / (power + noise);
      patch[8 * v + u] *= gain;
      sum += gain * gain;
    }
  }
  return sum;
}

struct PatchPass {
  /** The floats in a row of the planes. */
  long row;
  int width, stride;
  const float *noisy, *pilot;
  float lambda;
  bool weighted;
  const Node* nodes;
  const int32_t* order;
  /** A column's weight is added at the top row of its patches alone. */
  float *sums, *weights;
};

static void filterRows(const PatchPass p, const long* tops, int rows) {
  Ring columns, pilots, estimates = {};
  Floats weights[8] = {}, patch[64];
  for (int x = 0, read = 0, written = 0; x + 8 <= p.width; x += p.stride) {
    for (; read < x + 8; read++) {
      const auto analyse = [&](const float* plane, Floats* out) {
        forward8([&](int i) { return loadQuads([&](int q) { return plane + tops[q] + i * p.row + 4 * read; }); }, out);
      };
      analyse(p.noisy, columns[read & 7]);
      if (p.pilot) analyse(p.pilot, pilots[read & 7]);
    }
    for (int v = 0; v < 8; v++) analyseLine(columns, x, v, patch + 8 * v);
    const Floats left = p.pilot   ? applyGains(patch, pilots, x, p.lambda)
                        : p.nodes ? keepSubtree(patch, 2 * p.lambda, p.nodes, p.order)
                                  : keepAbove(patch, sqrtf(2 * p.lambda));
    const Floats weight = p.weighted ? 1 / left : splat(1);
    for (int v = 0; v < 8; v++) {
      Floats line[8];
      inverse8(patch + 8 * v, line);
      UNROLLED for (int i = 0; i < 8; i++) estimates[(x + i) & 7][v] += weight * line[i];
      weights[v] += weight;
    }
    for (const int end = x + p.stride + 8 <= p.width ? x + p.stride : x + 8; written < end; written++) {
      Floats column[8];
      inverse8(estimates[written & 7], column);
      // Rows of patches are added in order, so that a sum does not depend on where its tile starts.
      for (int q = 0; q < rows; q++) {
        UNROLLED for (int i = 0; i < 8; i++) addQuad(p.sums + tops[q] + i * p.row + 4 * written, quadOf(column + i, q));
        addQuad(p.weights + tops[q] + 4 * written, quadOf(weights + (written & 7), q));
      }
      UNROLLED for (int v = 0; v < 8; v++) estimates[written & 7][v] = splat(0);
      weights[written & 7] = splat(0);
    }
  }
}

/** Thresholds, or keeps a subtree if there are nodes, or with a pilot applies Wiener's gains. The sums start at zero. */
static void filterSmallPatches(int width, int height, int stride, float* noisy, float* pilot, float lambda, bool weighted,
                               Node* nodes, int32_t* order, float* sums, float* weights, float* out) {
  const long row = 4L * width;
  const int down = (height - 8) / stride + 1;
  for (int first = 0; first < down; first += Q) {
    long tops[Q];
    for (int q = 0; q < Q; q++) tops[q] = least(first + q, down - 1) * stride * row;
    filterRows({row, width, stride, noisy, pilot, lambda, weighted, nodes, order, sums, weights}, tops,
               least(Q, down - first));
  }
  for (int y = 0; y < height; y++) {
    const int top = (greatest(0, y - 7) + stride - 1) / stride * stride;
    for (long x = 0; x < row; x += W) {
      Floats weight = splat(0);
      for (int above = top; above <= y; above += stride) weight += load(weights + above * row + x);
      store(out + y * row + x, load(sums + y * row + x) / larger(weight, splat(1e-30f)), firstLanes(least(row - x, W)));
    }
  }
}
