// The twins of kernels/greedy.ts, where the methods are described. Rows are padded with zeros to 16 numbers.
#pragma once
#include <math.h>

#include "lanes.h"

struct Greedy {
  int atoms;
  /** In floats. */
  long row;
  const float* gram;
  float *lengths, *distances, *rates, *scores;
  int32_t* chosen;
  float *signs, *coordinates, *solved, *directions;
  float dependent, ridge;
  int count;

  void clear() {
    count = 0;
    for (int i = 0; i < atoms; i += W) store(distances + i, load(lengths + i));
  }

  __attribute__((always_inline)) void keepScore(int i, Floats score, Floats distance, Floats& tops) {
    const Floats kept = distance > 0 ? score : 0;
    store(scores + i, kept);
    tops = larger(kept, tops);
  }

  int findBest(Floats tops) const {
    const float top = largestOf(tops);
    if (!(top > 0)) return -1;
    int best = 0;
    // It goes through all the scores, since an early end could not be predicted.
    for (int i = (atoms - 1) / W * W; i >= 0; i -= W) {
      const unsigned bits = lanesEqual(load(scores + i), top);
      best = bits ? i + _tzcnt_u32(bits) : best;
    }
    return best;
  }

  template <int N, bool IS_SCORED>
  __attribute__((always_inline)) void spread(int i, int atom, float* target, float inverse, float along, Floats& tops) {
    Floats sums[N];
    UNROLLED for (int n = 0; n < N; n++) sums[n] = load(gram + atom * row + i + n * W);
    for (int k = 0; k < count; k++)
      UNROLLED for (int n = 0; n < N; n++) sums[n] -= solved[k] * load(directions + k * row + i + n * W);
    UNROLLED for (int n = 0; n < N; n++, i += W) {
      const Floats product = sums[n] * inverse, distance = load(distances + i) - product * product;
      const Floats moved = load(target + i) + along * product;
      store(directions + count * row + i, product);
      store(distances + i, distance);
      store(target + i, moved);
      if (IS_SCORED) keepScore(i, moved * moved / distance, distance, tops);
    }
  }

  template <bool IS_SCORED>
  __attribute__((always_inline)) Floats choose(int atom, float* target, float change, int length) {
    float left = gram[atom * row + atom];
    for (int k = 0; k < count; k++) {
      const float product = solved[k] = directions[k * row + atom];
      left -= product * product;
    }
    const float floor = dependent * lengths[atom];
    const float inverse = 1 / sqrtf((left > floor ? left : floor) + ridge * lengths[atom]);
    Floats tops = splat(0);
    distances[atom] = 0;
    int i = 0;
    for (; i + 8 * W <= length; i += 8 * W) spread<8, IS_SCORED>(i, atom, target, inverse, change * inverse, tops);
    for (; i < length; i += W) spread<1, IS_SCORED>(i, atom, target, inverse, change * inverse, tops);
    directions[count * row + atom] = 1 / inverse;
    coordinates[count] = change * inverse;
    chosen[count++] = atom;
    return tops;
  }

  void solve() {
    for (int k = count - 1; k >= 0; k--) {
      const float* direction = directions + k * row;
      const float inverse = 1 / direction[chosen[k]];
      float sum = coordinates[k];
      for (int i = count - 1; i > k; i--) sum -= direction[chosen[i]] * solved[i];
      solved[k] = sum * inverse;
    }
  }

  __attribute__((always_inline)) void enter(int atom, float sign) {
    signs[count] = sign;
    choose<false>(atom, rates, sign - rates[atom], atoms);
  }

  void leave(int position) {
    const int before = count;
    clear();
    memset(rates, 0, 4 * row);
    for (int k = 0; k < before; k++)
      if (k != position) enter(chosen[k], signs[k]);
  }

  __attribute__((always_inline)) int findEntering(const float* correlations, float level, bool nonNegative) {
    const Floats tiny = splat(level * 1e-7f);
    Floats tops = splat(0);
    for (int i = 0; i < atoms; i += W) {
      const Floats correlation = load(correlations + i), rate = load(rates + i);
      const Floats rising = (1 - rate) / larger(level - correlation, tiny);
      const Floats falling = nonNegative ? splat(0) : (1 + rate) / larger(level + correlation, tiny);
      keepScore(i, larger(rising, falling), load(distances + i), tops);
    }
    return findBest(tops);
  }
};

static thread_local Greedy currentGreedy;

static void setGreedy(int atoms, float* gram, int rowBytes, float* scratch, float dependent, float ridge) {
  const long row = rowBytes / 4;
  const auto at = [&](int i) { return scratch + i * row; };
  currentGreedy = {atoms, row, gram, at(0), at(1), at(2), at(3), (int32_t*)at(4), at(5), at(6), at(7), at(8), dependent, ridge};
  for (int j = 0; j < atoms; j++) scratch[j] = (1 - dependent) * gram[j * row + j];
}

static int pursue(float* correlations, int most, float price) {
  Greedy g = currentGreedy;
  g.clear();
  Floats tops = splat(0);
  for (int i = 0; i < g.atoms; i += W) {
    const Floats correlation = load(correlations + i), distance = load(g.distances + i);
    g.keepScore(i, correlation * correlation / distance, distance, tops);
  }
  while (g.count < most) {
    const int best = g.findBest(tops);
    if (best < 0 || g.scores[best] <= price) break;
    if (1e-7f * g.scores[best] > price) price = 1e-7f * g.scores[best];
    tops = g.choose<true>(best, correlations, -correlations[best], g.count + 1 < most ? g.atoms : 0);
  }
  g.solve();
  memset(correlations, 0, 4 * g.row);
  for (int k = 0; k < g.count; k++) correlations[g.chosen[k]] = -g.solved[k];
  return g.count;
}

static int followPath(float* correlations, float* code, float lambda, bool nonNegative, int most) {
  Greedy g = currentGreedy;
  g.clear();
  memset(g.rates, 0, 4 * g.row);
  Floats tops = splat(0);
  for (int i = 0; i < g.atoms; i += W) {
    const Floats correlation = load(correlations + i);
    g.keepScore(i, nonNegative ? correlation : magnitude(correlation), load(g.distances + i), tops);
  }
  int entering = g.findBest(tops), steps = 0;
  if (entering < 0) return 0;
  float level = g.scores[entering];
  for (const float goal = lambda > 1e-6f * level ? lambda : 1e-6f * level; level > goal; steps++) {
    if (steps > 20 * most) return -1;
    if (entering >= 0) g.enter(entering, copysignf(1, correlations[entering]));
    g.solve();
    float fall = level - goal;
    entering = g.count < most ? g.findEntering(correlations, level, nonNegative) : -1;
    if (entering >= 0 && fall * g.scores[entering] > 1) fall = 1 / g.scores[entering];
    else entering = -1;
    int leaving = -1;
    for (int k = 0; k < g.count; k++) {
      const float shrinking = -g.signs[k] * g.solved[k], size = fabsf(code[g.chosen[k]]);
      if (size < fall * shrinking) fall = size / shrinking, leaving = k;
    }
    for (int k = 0; k < g.count; k++) code[g.chosen[k]] += fall * g.solved[k];
    for (int i = 0; i < g.atoms; i += W) addTo(correlations + i, -fall * load(g.rates + i));
    level = entering < 0 && leaving < 0 ? goal : level - fall;
    if (leaving < 0) continue;
    code[g.chosen[leaving]] = 0;
    g.leave(leaving);
    entering = -1;
  }
  return steps;
}
