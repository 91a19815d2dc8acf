/* Seeded random numbers that are the same on every machine (SplitMix64). */
#ifndef BERTH_BASE_RANDOM_H
#define BERTH_BASE_RANDOM_H

#include "base/vec3.h"

typedef struct berth_random {
    uint64_t state;
} berth_random;

static inline uint64_t random_bits(berth_random *random)
{
    uint64_t bits = random->state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

/* Uniform in [low, high). */
static inline double random_between(berth_random *random, double low, double high)
{
    return low + (high - low) * ((double)(random_bits(random) >> 11) * 0x1p-53);
}

/* Uniform in [0, count). */
static inline int random_below(berth_random *random, int count)
{
    return (int)(((random_bits(random) >> 32) * (uint64_t)count) >> 32);
}

/* Uniform in the box between two corners. */
static inline berth_vec3 random_in_box(berth_random *random, berth_vec3 low, berth_vec3 high)
{
    berth_vec3 point;
    point.x = random_between(random, low.x, high.x);
    point.y = random_between(random, low.y, high.y);
    point.z = random_between(random, low.z, high.z);
    return point;
}

static inline berth_vec3 random_direction(berth_random *random)
{
    double z = random_between(random, -1, 1);
    double angle = random_between(random, 0, 2 * BERTH_PI);
    double ring = sqrt(1 - z * z);
    return vec3(ring * cos(angle), ring * sin(angle), z);
}

#endif
