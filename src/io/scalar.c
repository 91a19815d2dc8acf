#include "io/scalar.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

bool berth_scalar_is_valid(berth_scalar type)
{
    bool is_wide = type.size == 2 || type.size == 4 || type.size == 8;
    if (type.kind == 'f')
        return is_wide;
    return (type.kind == 'i' || type.kind == 'u') && (is_wide || type.size == 1);
}

static double from_half(uint64_t bits)
{
    int exponent = (int)(bits >> 10 & 31);
    double fraction = (double)(bits & 1023);
    double magnitude = exponent ? ldexp(1024 + fraction, exponent - 25) : ldexp(fraction, -24);
    if (exponent == 31)
        magnitude = fraction > 0 ? NAN : INFINITY;
    return bits >> 15 ? -magnitude : magnitude;
}

static double from_float(uint64_t bits, size_t size)
{
    if (size == 2)
        return from_half(bits);
    union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)bits};
    union {
        uint64_t bits;
        double value;
    } wide = {bits};
    return size == 4 ? narrow.value : wide.value;
}

static uint64_t read_bits(berth_scalar type, const char *bytes)
{
    union {
        uint32_t narrow;
        uint64_t wide;
    } native;
    bool is_native = type.is_big_endian == BERTH_HOST_IS_BIG_ENDIAN;
    if (is_native && type.size == 4) {
        memcpy(&native.narrow, bytes, 4);
        return native.narrow;
    }
    if (is_native && type.size == 8) {
        memcpy(&native.wide, bytes, 8);
        return native.wide;
    }
    uint64_t bits = 0;
    for (size_t i = 0; i < type.size; i++)
        bits = bits << 8 | (unsigned char)bytes[type.is_big_endian ? i : type.size - 1 - i];
    return bits;
}

double berth_scalar_read(berth_scalar type, const char *bytes)
{
    uint64_t bits = read_bits(type, bytes);
    if (type.kind == 'f')
        return from_float(bits, type.size);
    uint64_t sign = type.kind == 'i' ? bits & (uint64_t)1 << (8 * type.size - 1) : 0;
    return sign ? -(double)(2 * sign - bits) : (double)bits;
}
