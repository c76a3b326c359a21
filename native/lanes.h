// The widest vectors of the instruction set that this copy of the kernels is compiled for.
#pragma once
#include <immintrin.h>
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 32")

#ifdef __AVX512F__
constexpr int W = 16;
constexpr int REGISTERS = 32;
typedef __m512 Floats;
typedef __mmask16 Mask;
INLINE Mask firstLanes(int count) { return (1u << count) - 1; }
INLINE Floats splat(float value) { return _mm512_set1_ps(value); }
INLINE Floats load(const float* at) { return _mm512_loadu_ps(at); }
INLINE Floats load(const float* at, Mask mask) { return _mm512_maskz_loadu_ps(mask, at); }
INLINE void store(float* at, Floats value) { _mm512_storeu_ps(at, value); }
INLINE void store(float* at, Floats value, Mask mask) { _mm512_mask_storeu_ps(at, mask, value); }
INLINE Floats root(Floats value) { return _mm512_sqrt_ps(value); }
INLINE Floats larger(Floats a, Floats b) { return _mm512_max_ps(a, b); }
INLINE Floats smaller(Floats a, Floats b) { return _mm512_min_ps(a, b); }
typedef int32_t Integers __attribute__((vector_size(64)));
INLINE unsigned lanesBelow(Integers a, int b) { return _mm512_cmplt_epi32_mask((__m512i)a, _mm512_set1_epi32(b)); }
INLINE unsigned lanesEqual(Floats a, float b) { return _mm512_cmpeq_ps_mask(a, splat(b)); }
INLINE __m256 largerHalf(Floats a) { return _mm256_max_ps(_mm512_castps512_ps256(a), _mm512_extractf32x8_ps(a, 1)); }
#else
constexpr int W = 8;
constexpr int REGISTERS = 16;
typedef __m256 Floats;
typedef __m256i Mask;
INLINE Mask firstLanes(int count) {
  return _mm256_cmpgt_epi32(_mm256_set1_epi32(count), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
}
INLINE Floats splat(float value) { return _mm256_set1_ps(value); }
INLINE Floats load(const float* at) { return _mm256_loadu_ps(at); }
INLINE Floats load(const float* at, Mask mask) { return _mm256_maskload_ps(at, mask); }
INLINE void store(float* at, Floats value) { _mm256_storeu_ps(at, value); }
INLINE void store(float* at, Floats value, Mask mask) { _mm256_maskstore_ps(at, mask, value); }
INLINE Floats root(Floats value) { return _mm256_sqrt_ps(value); }
INLINE Floats larger(Floats a, Floats b) { return _mm256_max_ps(a, b); }
INLINE Floats smaller(Floats a, Floats b) { return _mm256_min_ps(a, b); }
typedef int32_t Integers __attribute__((vector_size(32)));
INLINE unsigned lanesBelow(Integers a, int b) { return _mm256_movemask_ps((Floats)(a < b)); }
INLINE unsigned lanesEqual(Floats a, float b) { return _mm256_movemask_ps((Floats)(a == b)); }
INLINE __m256 largerHalf(Floats a) { return a; }
#endif

/** Keeps the compiler from reading a value from memory again at each use. */
INLINE Floats inRegister(Floats value) {
  asm("" : "+v"(value));
  return value;
}

INLINE Integers laneNumbers() {
  Integers numbers;
  for (int i = 0; i < W; i++) numbers[i] = i;
  return numbers;
}

INLINE float largestOf(Floats value) {
  const __m256 eight = largerHalf(value);
  const __m128 four = _mm_max_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
  const __m128 two = _mm_max_ps(four, _mm_movehl_ps(four, four));
  return _mm_max_ss(two, _mm_movehdup_ps(two))[0];
}

INLINE Floats magnitude(Floats value) { return (Floats)((Integers)value & INT32_MAX); }
INLINE Floats withSignOf(Floats value, Floats signs) {
  return (Floats)((Integers)value ^ ((Integers)signs & INT32_MIN));
}
INLINE void addTo(float* at, Floats value) { store(at, load(at) + value); }
INLINE int least(int a, int b) { return a < b ? a : b; }
INLINE int greatest(int a, int b) { return a > b ? a : b; }

INLINE float sumOf(Floats value) {
  float sum = 0;
  for (int i = 0; i < W; i++) sum += value[i];
  return sum;
}
