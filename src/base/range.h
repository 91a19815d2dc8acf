/* Checking options. */
#ifndef BERTH_BASE_RANGE_H
#define BERTH_BASE_RANGE_H

#include "base/error.h"

/* Refuses an option that is outside its range, or NaN. */
static inline berth_status berth_check_range(const char *name, double value, double least,
                                             double most, berth_error *error)
{
    if (value >= least && value <= most)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s is %g: it must be from %g to %g", name,
                      value, least, most);
}

#endif
