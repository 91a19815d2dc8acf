/* Eight lanes of AVX2. */
#define LANES 8

#include "base/lanes/common.h"

#include <immintrin.h>

// clang-format off
LANES_INLINE vfloat v_min(vfloat a, vfloat b) { return _mm256_min_ps(a, b); }
LANES_INLINE vfloat v_max(vfloat a, vfloat b) { return _mm256_max_ps(a, b); }
LANES_INLINE vint i_min(vint a, vint b) { return (vint)_mm256_min_epi32((__m256i)a, (__m256i)b); }
LANES_INLINE vint i_max(vint a, vint b) { return (vint)_mm256_max_epi32((__m256i)a, (__m256i)b); }
LANES_INLINE vfloat v_sqrt(vfloat a) { return _mm256_sqrt_ps(a); }
LANES_INLINE vfloat v_inverse(vfloat a) { return _mm256_rcp_ps(a); }
LANES_INLINE vfloat v_inverse_sqrt(vfloat a) { return _mm256_rsqrt_ps(a); }
LANES_INLINE vfloat v_select(vmask mask, vfloat yes, vfloat no) { return _mm256_blendv_ps(no, yes, (__m256)mask); }
LANES_INLINE vint i_select(vmask mask, vint yes, vint no) { return (vint)v_select(mask, (vfloat)yes, (vfloat)no); }
LANES_INLINE unsigned m_bits(vmask a) { return (unsigned)_mm256_movemask_ps((__m256)a); }
LANES_INLINE vfloat v_gather(const float *table, vint index) { return _mm256_i32gather_ps(table, (__m256i)index, 4); }
LANES_INLINE vint i_gather(const int32_t *table, vint index) { return (vint)_mm256_i32gather_epi32(table, (__m256i)index, 4); }
LANES_INLINE vint i_load_u16(const void *from) { return (vint)_mm256_cvtepu16_epi32(_mm_loadu_si128(from)); }
LANES_INLINE vint i_load_u8(const uint8_t *from) { return (vint)_mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)from)); }
// clang-format on

LANES_INLINE float v_least(vfloat a)
{
    __m128 half = _mm_min_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    half = _mm_min_ps(half, _mm_movehl_ps(half, half));
    return _mm_cvtss_f32(_mm_min_ss(half, _mm_movehdup_ps(half)));
}

LANES_INLINE float v_sum(vfloat a)
{
    __m128 half = _mm256_castps256_ps128(a) + _mm256_extractf128_ps(a, 1);
    half += _mm_movehl_ps(half, half);
    return half[0] + half[1];
}

LANES_INLINE int32_t i_sum(vint a)
{
    __m128i half =
        _mm_add_epi32(_mm256_castsi256_si128((__m256i)a), _mm256_extracti128_si256((__m256i)a, 1));
    half = _mm_add_epi32(half, _mm_unpackhi_epi64(half, half));
    return _mm_cvtsi128_si32(half) + _mm_extract_epi32(half, 1);
}

LANES_INLINE void i_store_u8(uint8_t *to, vint a)
{
    __m128i words = _mm_packs_epi32(_mm256_castsi256_si128((__m256i)a),
                                    _mm256_extracti128_si256((__m256i)a, 1));
    _mm_storel_epi64((__m128i *)to, _mm_packus_epi16(words, words));
}

LANES_INLINE void v_store_tiles(float *tiles, const vfloat rows[4])
{
    for (size_t i = 0; i < 4; i += 2) {
        _mm256_storeu_ps(tiles + 4 * i, _mm256_permute2f128_ps(rows[i], rows[i + 1], 0x20));
        _mm256_storeu_ps(tiles + 4 * i + 16, _mm256_permute2f128_ps(rows[i], rows[i + 1], 0x31));
    }
}

LANES_INLINE void v_store_least_of_fours(float *to, vfloat a)
{
    a = v_min(a, _mm256_permute_ps(a, 0x4e));
    a = v_min(a, _mm256_permute_ps(a, 0xb1));
    to[0] = a[0];
    to[1] = a[4];
}
