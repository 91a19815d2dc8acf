/* The lane types over which each kernel is written once. Only for NAME_lanes.c files.
 *
 * vfloat and vint hold LANES numbers (1, 4, 8 or 16) and take C's arithmetic operators, also with
 * a plain number on one side. vmask holds a truth value for each lane. Each file in lanes/ gives:
 *
 *   v_min, v_max, i_min, i_max   with a NaN the result is unspecified: select those away first
 *   v_sqrt                       exact
 *   v_inverse, v_inverse_sqrt    1 / x and 1 / sqrt(x), to at least 11 bits
 *   v_less, v_at_most, v_equal, i_less, i_equal   false for a NaN
 *   v_select, i_select           the second argument where the mask is true, else the third
 *   m_and, m_or, m_not, m_bits, m_from_bits       bit n is lane n
 *   v_least, v_sum, i_sum        over the lanes
 *   v_gather, i_gather           every index must be valid
 *   i_truncate, v_from_int       towards 0; the value must fit
 *   i_load_u16, i_load_u8        LANES such numbers, at any alignment
 *   i_store_u8                   for values from 0 to 255
 *   i_store_packed               the lanes whose bits are set, in a row; it may write LANES
 *   v_store_tiles                four rows of an image, as LANES / 4 tiles (not for one lane)
 *   v_store_least_of_fours       LANES / 4 values (not for one lane) */
#ifndef BERTH_BASE_LANES_H
#define BERTH_BASE_LANES_H

#include "base/cpu.h"

#include <math.h>
#include <string.h>

#define LANES_INLINE static inline __attribute__((always_inline))

/* THIS_LEVEL(name) is the build of a kernel that this compilation makes. */
#if defined(BERTH_LANES_SCALAR)
#define THIS_LEVEL(name) name##_scalar
#include "base/lanes/scalar.h"
#elif defined(BERTH_LANES_AVX512)
#define THIS_LEVEL(name) name##_avx512
#include "base/lanes/avx512.h"
#elif defined(BERTH_LANES_AVX2)
#define THIS_LEVEL(name) name##_avx2
#include "base/lanes/avx2.h"
#else
#define THIS_LEVEL(name) name##_baseline
#include "base/lanes/baseline.h"
#endif

/* Unrolling is most of the time that a kernel takes to compile, and not every build needs speed. */
#if LANES == 1 || defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define UNROLLED _Pragma("GCC unroll 1")
#else
#define UNROLLED _Pragma("GCC unroll 4")
#endif

/* Visits 16 values, such as a tile, one vector at a time; `lane` is the vector's first. */
#define FOR_16_LANES(lane) UNROLLED for (int lane = 0; (lane) < 16; (lane) += LANES) /* NOLINT */

LANES_INLINE vfloat v_all(float value)
{
    return value - (vfloat){0};
}

LANES_INLINE vint i_all(int32_t value)
{
    return value + (vint){0};
}

/* Loads and stores work at any alignment. */
LANES_INLINE vfloat v_load(const void *from)
{
    vfloat value;
    memcpy(&value, from, sizeof value);
    return value;
}

LANES_INLINE vint i_load(const void *from)
{
    vint value;
    memcpy(&value, from, sizeof value);
    return value;
}

LANES_INLINE void v_store(float *to, vfloat value)
{
    memcpy(to, &value, sizeof value);
}

LANES_INLINE void i_store(int32_t *to, vint value)
{
    memcpy(to, &value, sizeof value);
}

LANES_INLINE vint i_bits_of(vfloat value)
{
    return i_load(&value);
}

LANES_INLINE vfloat v_from_bits(vint bits)
{
    return v_load(&bits);
}

/* Four values in a row at each of table[4 * index]. With AVX2, plain loads beat its gathers. */
LANES_INLINE void v_gather_fours(const float *table, vint index, vfloat values[4])
{
#if LANES == 8
    __m256 rows[4];
    for (int i = 0; i < 4; i++)
        rows[i] = _mm256_insertf128_ps(
            _mm256_castps128_ps256(_mm_loadu_ps(table + 4 * (ptrdiff_t)index[i])),
            _mm_loadu_ps(table + 4 * (ptrdiff_t)index[i + 4]), 1);
    const __m256 low[2] = {_mm256_unpacklo_ps(rows[0], rows[1]),
                           _mm256_unpacklo_ps(rows[2], rows[3])};
    const __m256 high[2] = {_mm256_unpackhi_ps(rows[0], rows[1]),
                            _mm256_unpackhi_ps(rows[2], rows[3])};
    values[0] = _mm256_shuffle_ps(low[0], low[1], 0x44);
    values[1] = _mm256_shuffle_ps(low[0], low[1], 0xEE);
    values[2] = _mm256_shuffle_ps(high[0], high[1], 0x44);
    values[3] = _mm256_shuffle_ps(high[0], high[1], 0xEE);
#else
    for (int i = 0; i < 4; i++)
        values[i] = v_gather(table + i, index * 4);
#endif
}

LANES_INLINE vfloat v_abs(vfloat value)
{
    return v_from_bits(i_bits_of(value) & INT32_MAX);
}

LANES_INLINE vfloat v_clamp(vfloat value, vfloat low, vfloat high)
{
    return v_min(v_max(value, low), high);
}

/* Good to a few bits of a float, at a third of the cost of a square root. */
LANES_INLINE vfloat precise_inverse_sqrt(vfloat squared)
{
    vfloat guess = v_inverse_sqrt(squared);
    return guess * (1.5f - (0.5f * squared * guess) * guess);
}

LANES_INLINE float v_greatest(vfloat value)
{
    return -v_least(-value);
}

/* first, first + 1, ..., for `first` up to 16 - LANES. */
LANES_INLINE vint i_count_from(int first)
{
    static const int32_t counts[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return i_load(counts + first);
}

/* Where the vector that starts at `lane` lies in a 4 x 4 tile. */
LANES_INLINE vfloat v_tile_column(int lane)
{
    static const float columns[16] = {0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3};
    return v_load(columns + lane);
}

LANES_INLINE vfloat v_tile_row(int lane)
{
    static const float rows[16] = {0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3};
    return v_load(rows + lane);
}

LANES_INLINE float least_of_16(const float *values)
{
    vfloat least = v_load(values);
    FOR_16_LANES (lane)
        least = v_min(least, v_load(values + lane));
    return v_least(least);
}

LANES_INLINE float greatest_of_16(const float *values)
{
    vfloat greatest = v_load(values);
    FOR_16_LANES (lane)
        greatest = v_max(greatest, v_load(values + lane));
    return v_greatest(greatest);
}

/* Bit n is set where value n is under the limit. */
LANES_INLINE unsigned which_of_16_below(const float *values, float limit)
{
    unsigned bits = 0;
    FOR_16_LANES (lane)
        bits |= m_bits(v_less(v_load(values + lane), v_all(limit))) << lane;
    return bits;
}

#endif
