/* Sixteen lanes of AVX-512, with masks in their own registers. */
#define LANES 16

#include <immintrin.h>

typedef float vfloat __attribute__((vector_size(64)));
typedef int32_t vint __attribute__((vector_size(64)));
typedef __mmask16 vmask;

// clang-format off
LANES_INLINE vfloat v_min(vfloat a, vfloat b) { return _mm512_min_ps(a, b); }
LANES_INLINE vfloat v_max(vfloat a, vfloat b) { return _mm512_max_ps(a, b); }
LANES_INLINE vint i_min(vint a, vint b) { return (vint)_mm512_min_epi32((__m512i)a, (__m512i)b); }
LANES_INLINE vint i_max(vint a, vint b) { return (vint)_mm512_max_epi32((__m512i)a, (__m512i)b); }
LANES_INLINE vfloat v_sqrt(vfloat a) { return _mm512_sqrt_ps(a); }
LANES_INLINE vfloat v_inverse(vfloat a) { return _mm512_rcp14_ps(a); }
LANES_INLINE vfloat v_inverse_sqrt(vfloat a) { return _mm512_rsqrt14_ps(a); }
LANES_INLINE vmask v_less(vfloat a, vfloat b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
LANES_INLINE vmask v_at_most(vfloat a, vfloat b) { return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ); }
LANES_INLINE vmask v_equal(vfloat a, vfloat b) { return _mm512_cmp_ps_mask(a, b, _CMP_EQ_OQ); }
LANES_INLINE vmask i_less(vint a, vint b) { return _mm512_cmplt_epi32_mask((__m512i)a, (__m512i)b); }
LANES_INLINE vmask i_equal(vint a, vint b) { return _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b); }
LANES_INLINE vfloat v_select(vmask mask, vfloat yes, vfloat no) { return _mm512_mask_blend_ps(mask, no, yes); }
LANES_INLINE vint i_select(vmask mask, vint yes, vint no) { return (vint)_mm512_mask_blend_epi32(mask, (__m512i)no, (__m512i)yes); }
LANES_INLINE vmask m_and(vmask a, vmask b) { return a & b; }
LANES_INLINE vmask m_or(vmask a, vmask b) { return a | b; }
LANES_INLINE vmask m_not(vmask a) { return (vmask)~a; }
LANES_INLINE unsigned m_bits(vmask a) { return a; }
LANES_INLINE vmask m_from_bits(unsigned bits) { return (vmask)bits; }
LANES_INLINE float v_least(vfloat a) { return _mm512_reduce_min_ps(a); }
LANES_INLINE float v_sum(vfloat a) { return _mm512_reduce_add_ps(a); }
LANES_INLINE int32_t i_sum(vint a) { return _mm512_reduce_add_epi32((__m512i)a); }
LANES_INLINE vint i_load_u8(const uint8_t *from) { return (vint)_mm512_cvtepu8_epi32(_mm_loadu_si128((const __m128i *)from)); }
LANES_INLINE void i_store_u8(uint8_t *to, vint a) { _mm_storeu_si128((__m128i *)to, _mm512_cvtepi32_epi8((__m512i)a)); }
LANES_INLINE void i_store_packed(int32_t *to, unsigned bits, vint a) { _mm512_storeu_si512(to, _mm512_mask_compress_epi32((__m512i)a, (vmask)bits, (__m512i)a)); }
LANES_INLINE vfloat v_gather(const float *table, vint index) { return _mm512_i32gather_ps((__m512i)index, table, 4); }
LANES_INLINE vint i_gather(const int32_t *table, vint index) { return (vint)_mm512_i32gather_epi32((__m512i)index, table, 4); }
LANES_INLINE vint i_truncate(vfloat a) { return __builtin_convertvector(a, vint); }
LANES_INLINE vfloat v_from_int(vint a) { return __builtin_convertvector(a, vfloat); }
LANES_INLINE vint i_load_u16(const void *from) { return (vint)_mm512_cvtepu16_epi32(_mm256_loadu_si256(from)); }
// clang-format on

LANES_INLINE void v_store_tiles(float *tiles, const vfloat rows[4])
{
    __m512 upper_left = _mm512_shuffle_f32x4(rows[0], rows[1], 0x44);
    __m512 upper_right = _mm512_shuffle_f32x4(rows[0], rows[1], 0xee);
    __m512 lower_left = _mm512_shuffle_f32x4(rows[2], rows[3], 0x44);
    __m512 lower_right = _mm512_shuffle_f32x4(rows[2], rows[3], 0xee);
    _mm512_storeu_ps(tiles, _mm512_shuffle_f32x4(upper_left, lower_left, 0x88));
    _mm512_storeu_ps(tiles + 16, _mm512_shuffle_f32x4(upper_left, lower_left, 0xdd));
    _mm512_storeu_ps(tiles + 32, _mm512_shuffle_f32x4(upper_right, lower_right, 0x88));
    _mm512_storeu_ps(tiles + 48, _mm512_shuffle_f32x4(upper_right, lower_right, 0xdd));
}

LANES_INLINE void v_store_least_of_fours(float *to, vfloat a)
{
    a = v_min(a, _mm512_permute_ps(a, 0x4e));
    a = v_min(a, _mm512_permute_ps(a, 0xb1));
    _mm_storeu_ps(to,
                  _mm512_castps512_ps128(_mm512_permutexvar_ps((__m512i)(vint){0, 4, 8, 12}, a)));
}
