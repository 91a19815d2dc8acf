/* Handing numbered slots from a writer to readers who never wait. One atomic addition both picks
 * the current slot and counts the hold on it. Publishing moves that count to the slot's own. */
#ifndef BERTH_BASE_EXCHANGE_H
#define BERTH_BASE_EXCHANGE_H

#include "base/error.h"

#include <stdatomic.h>

#define MAX_READERS 62
#define MAX_SLOTS (MAX_READERS + 2) /* one more is current, and one is being made */
#define SLOT_BITS 8

/* All zero has slot 0 current. */
typedef struct exchange {
    _Alignas(64)
        atomic_ullong current;     /* its slot and, above SLOT_BITS, how often it was acquired */
    atomic_llong holds[MAX_SLOTS]; /* less those that `current` still counts */
} exchange;

static inline berth_status exchange_check_readers(int readers, berth_error *error)
{
    if (readers >= 1 && readers <= MAX_READERS)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_LIMIT, "readers is %d: it must be from 1 to %d", readers,
                      MAX_READERS);
}

static inline int exchange_acquire(exchange *slots)
{
    return (int)(atomic_fetch_add(&slots->current, 1U << SLOT_BITS) % (1U << SLOT_BITS));
}

static inline void exchange_release(exchange *slots, ptrdiff_t slot)
{
    atomic_fetch_sub(&slots->holds[slot], 1);
}

/* The rest is for one writer at a time. */

static inline int exchange_current(const exchange *slots)
{
    return (int)(atomic_load(&slots->current) % (1U << SLOT_BITS));
}

/* Bit n is set if slot n is current or held. */
static inline uint64_t exchange_in_use(const exchange *slots, int slot_count)
{
    uint64_t in_use = (uint64_t)1 << exchange_current(slots);
    for (int i = 0; i < slot_count; i++)
        in_use |= (uint64_t)(atomic_load(&slots->holds[i]) != 0) << i;
    return in_use;
}

static inline berth_status exchange_check_room(uint64_t in_use, int slot_count, const char *things,
                                               berth_error *error)
{
    if (__builtin_popcountll(in_use) < slot_count)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_BUSY,
                      "more than %d %s are held: release them, or raise `readers`", slot_count - 2,
                      things);
}

static inline void exchange_publish(exchange *slots, ptrdiff_t slot)
{
    unsigned long long last = atomic_exchange(&slots->current, (unsigned long long)slot);
    atomic_fetch_add(&slots->holds[last % (1U << SLOT_BITS)], (long long)(last >> SLOT_BITS));
}

#endif
