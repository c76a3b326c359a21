// A vector as Q quads of four lanes, each of which may come from its own place.
#pragma once
#include "lanes.h"

constexpr int Q = W / 4;

/** `at(q)` is the address of quad q. */
template <class At>
INLINE Floats loadQuads(At at) {
#ifdef __AVX512F__
  Floats value = _mm512_castps128_ps512(_mm_loadu_ps(at(0)));
  UNROLLED for (int q = 1; q < Q; q++) value = _mm512_mask_broadcast_f32x4(value, 15 << 4 * q, _mm_loadu_ps(at(q)));
  return value;
#else
  return _mm256_loadu2_m128(at(1), at(0));
#endif
}

INLINE __m128 quadOf(const Floats* value, int q) { return _mm_load_ps((const float*)value + 4 * q); }
INLINE void addQuad(float* at, __m128 value) { _mm_storeu_ps(at, _mm_loadu_ps(at) + value); }

#ifdef __AVX512F__
#define IN_QUADS(name) _mm512_##name##_ps
#else
#define IN_QUADS(name) _mm256_##name##_ps
#endif

/** Transposes the 4 × 4 block that four vectors have in each quad. */
INLINE void transposeQuads(Floats* v) {
  const Floats a = IN_QUADS(unpacklo)(v[0], v[1]), b = IN_QUADS(unpackhi)(v[0], v[1]);
  const Floats c = IN_QUADS(unpacklo)(v[2], v[3]), d = IN_QUADS(unpackhi)(v[2], v[3]);
  v[0] = IN_QUADS(shuffle)(a, c, 0x44);
  v[1] = IN_QUADS(shuffle)(a, c, 0xee);
  v[2] = IN_QUADS(shuffle)(b, d, 0x44);
  v[3] = IN_QUADS(shuffle)(b, d, 0xee);
}
