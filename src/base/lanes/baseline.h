/* Four lanes: SSE2, NEON, or whatever the compiler makes of its vectors on another machine. */
#define LANES 4

#include "base/lanes/common.h"

// clang-format off
LANES_INLINE vint i_select(vmask mask, vint yes, vint no) { return (mask & yes) | (~mask & no); }
LANES_INLINE vfloat v_select(vmask mask, vfloat yes, vfloat no) { return (vfloat)i_select(mask, (vint)yes, (vint)no); }
LANES_INLINE vint i_min(vint a, vint b) { return i_select(a < b, a, b); }
LANES_INLINE vint i_max(vint a, vint b) { return i_select(a > b, a, b); }
LANES_INLINE vfloat v_inverse(vfloat a) { return 1 / a; }
LANES_INLINE vfloat v_gather(const float *table, vint i) { return (vfloat){table[i[0]], table[i[1]], table[i[2]], table[i[3]]}; }
LANES_INLINE vint i_gather(const int32_t *table, vint i) { return (vint){table[i[0]], table[i[1]], table[i[2]], table[i[3]]}; }

#if defined(__x86_64__)
#include <emmintrin.h>
LANES_INLINE vfloat v_min(vfloat a, vfloat b) { return _mm_min_ps(a, b); }
LANES_INLINE vfloat v_max(vfloat a, vfloat b) { return _mm_max_ps(a, b); }
LANES_INLINE vfloat v_sqrt(vfloat a) { return _mm_sqrt_ps(a); }
LANES_INLINE vfloat v_inverse_sqrt(vfloat a) { return _mm_rsqrt_ps(a); }
LANES_INLINE unsigned m_bits(vmask a) { return (unsigned)_mm_movemask_ps((__m128)a); }
#elif defined(__aarch64__)
#include <arm_neon.h>
LANES_INLINE vfloat v_min(vfloat a, vfloat b) { return vminq_f32(a, b); }
LANES_INLINE vfloat v_max(vfloat a, vfloat b) { return vmaxq_f32(a, b); }
LANES_INLINE vfloat v_sqrt(vfloat a) { return vsqrtq_f32(a); }
LANES_INLINE vfloat v_inverse_sqrt(vfloat a) { vfloat r = vrsqrteq_f32(a); return r * vrsqrtsq_f32(a * r, r); }
LANES_INLINE unsigned m_bits(vmask a) { return (unsigned)vaddvq_s32(a & (vint){1, 2, 4, 8}); }
#else
LANES_INLINE vfloat v_min(vfloat a, vfloat b) { return v_select(a < b, a, b); }
LANES_INLINE vfloat v_max(vfloat a, vfloat b) { return v_select(a > b, a, b); }
LANES_INLINE vfloat v_sqrt(vfloat a) { return (vfloat){sqrtf(a[0]), sqrtf(a[1]), sqrtf(a[2]), sqrtf(a[3])}; }
LANES_INLINE vfloat v_inverse_sqrt(vfloat a) { return 1 / v_sqrt(a); }
LANES_INLINE unsigned m_bits(vmask a) { return (unsigned)((a[0] & 1) | (a[1] & 2) | (a[2] & 4) | (a[3] & 8)); }
#endif
// clang-format on

LANES_INLINE float v_least(vfloat a)
{
    a = v_min(a, (vfloat){a[2], a[3], a[0], a[1]});
    return v_min(a, (vfloat){a[1], a[0], a[3], a[2]})[0];
}

LANES_INLINE vint i_load_u16(const void *from)
{
#ifdef __x86_64__
    return (vint)_mm_unpacklo_epi16(_mm_loadl_epi64(from), _mm_setzero_si128());
#else
    uint16_t values __attribute__((vector_size(8)));
    memcpy(&values, from, sizeof values);
    return __builtin_convertvector(values, vint);
#endif
}

LANES_INLINE float v_sum(vfloat a)
{
    return (a[0] + a[2]) + (a[1] + a[3]);
}

LANES_INLINE int32_t i_sum(vint a)
{
    return (a[0] + a[2]) + (a[1] + a[3]);
}

LANES_INLINE vint i_load_u8(const uint8_t *from)
{
    int32_t bytes = 0;
    memcpy(&bytes, from, sizeof bytes);
#if defined(__x86_64__)
    __m128i words = _mm_unpacklo_epi8(_mm_cvtsi32_si128(bytes), _mm_setzero_si128());
    return (vint)_mm_unpacklo_epi16(words, _mm_setzero_si128());
#elif defined(__aarch64__)
    return (vint)vmovl_u16(vget_low_u16(vmovl_u8(vreinterpret_u8_s32(vdup_n_s32(bytes)))));
#else
    return (vint){from[0], from[1], from[2], from[3]};
#endif
}

LANES_INLINE void i_store_u8(uint8_t *to, vint a)
{
    for (int i = 0; i < 4; i++)
        to[i] = (uint8_t)a[i];
}

LANES_INLINE void v_store_tiles(float *tiles, const vfloat rows[4])
{
    memcpy(tiles, rows, 4 * sizeof *rows);
}

LANES_INLINE void v_store_least_of_fours(float *to, vfloat a)
{
    *to = v_least(a);
}
