/* Public structs that start with their own size, so that older programs keep working. */
#ifndef BERTH_BASE_SIZED_H
#define BERTH_BASE_SIZED_H

#include "base/error.h"

/* The body of an `_init` function: as much of the defaults as the caller's struct holds. */
static inline void berth_sized_init(void *value, size_t size, const void *defaults, size_t own_size)
{
    memset(value, 0, size);
    memcpy(value, defaults, size < own_size ? size : own_size);
    memcpy(value, &size, sizeof size);
}

/* Gives the size of the caller's struct, if this library can take it. */
static inline berth_status berth_sized_check(const void *own, const void *callers, const char *type,
                                             size_t *size, berth_error *error)
{
    size_t own_size = 0;
    memcpy(&own_size, own, sizeof own_size);
    memcpy(size, callers, sizeof *size);
    if (*size <= sizeof *size || *size > own_size || *size % sizeof *size != 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "a %s has size %zu, not %zu: start from its _defaults() function, with "
                          "headers no newer than the library",
                          type, *size, own_size);
    return BERTH_OK;
}

/* Copies element `index` of the caller's array over `value`, which holds the defaults. A NULL
 * array leaves the defaults. */
static inline berth_status berth_sized_read(void *value, const void *array, size_t index,
                                            const char *type, berth_error *error)
{
    size_t size = 0;
    if (!array)
        return BERTH_OK;
    BERTH_TRY(berth_sized_check(value, array, type, &size, error));
    memcpy((char *)value + sizeof size, (const char *)array + index * size + sizeof size,
           size - sizeof size);
    return BERTH_OK;
}

/* Copies as much of `value` as the caller's `result` holds. */
static inline berth_status berth_sized_write(void *result, const void *value, const char *type,
                                             berth_error *error)
{
    size_t size = 0;
    if (!result)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the %s is NULL", type);
    BERTH_TRY(berth_sized_check(value, result, type, &size, error));
    memcpy((char *)result + sizeof size, (const char *)value + sizeof size, size - sizeof size);
    return BERTH_OK;
}

#endif
