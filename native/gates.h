// The twins of kernels/gates.ts. Rows have a multiple of 16 columns, and the planes a multiple of 4 pixels.
#pragma once
#include "lanes.h"

static void subtractArrays(int count, float* a, float* b, float* out) {
  for (int i = 0; i < count; i++) out[i] = a[i] - b[i];
}

static void takeMagnitudes(int count, float* a, float* out) {
  for (int i = 0; i < count; i += W) store(out + i, magnitude(load(a + i)));
}

static void addSigned(int count, float* signs, float* a, float* out) {
  for (int i = 0; i < count; i += W) addTo(out + i, withSignOf(load(a + i), load(signs + i)));
}

static void addRows(int rows, int columns, float* a, float* b, float* out) {
  if (columns == 1) {
    Floats sums = splat(0);
    for (int i = 0; i < rows; i += W) {
      const Mask mask = firstLanes(least(rows - i, W));
      sums += load(a + i, mask) * load(b + i, mask);
    }
    *out += sumOf(sums);
    return;
  }
  for (int c = 0; c < columns; c += W) {
    Floats sums = load(out + c);
    for (int at = c; at < rows * columns; at += columns) sums += b ? load(a + at) * load(b + at) : load(a + at);
    store(out + c, sums);
  }
}

static void saturate(int rows, int columns, float* bias, float* s) {
  for (int i = 0; i < rows; i++)
    for (int c = 0; c < columns; c += W, s += W) {
      const Floats sum = load(s) + load(bias + c);
      store(s, sum / (1 + 0.25f * magnitude(sum)));
    }
}

static void saturateBack(int count, float* h, float* slopes) {
  for (int i = 0; i < count; i += W) {
    const Floats half = 1 - 0.25f * magnitude(load(h + i));
    store(slopes + i, load(slopes + i) * half * half);
  }
}

static void applyGates(int rows, int columns, float* u, float* bias, float* slope, float* t, float* z) {
  for (int i = 0, at = 0; i < rows; i++)
    for (int c = 0; c < columns; c += W, at += W) {
      const Floats code = load(u + at);
      const Floats argument = load(t + at) + load(bias + c) + load(slope + c) * magnitude(code);
      store(t + at, argument);
      store(z + at, 0.5f * code * (1 - argument / root(1 + argument * argument)));
    }
}

static void applyGatesBack(int rows, int columns, float* u, float* slope, float* t, float* du, float* z) {
  for (int i = 0, at = 0; i < rows; i++)
    for (int c = 0; c < columns; c += W, at += W) {
      const Floats code = load(u + at), argument = load(t + at), dz = load(du + at);
      const Floats cosine = 1 / root(1 + argument * argument);
      const Floats gate = 0.5f * (1 - argument * cosine);
      const Floats dt = dz * code * (-0.5f * cosine) * (cosine * cosine);
      store(z + at, code * gate);
      store(t + at, dt);
      store(du + at, dz * gate + withSignOf(dt * load(slope + c), code));
    }
}
