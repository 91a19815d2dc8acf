/* The curve by which the repulsion law weighs a distance. */
#ifndef BERTH_CONTROL_RISK_H
#define BERTH_CONTROL_RISK_H

#include "berth/control.h"

#include <math.h>

/* From nearly 1 at a distance of 0 to nearly 0 at the radius. */
static inline double risk_at(const berth_control_options *options, double distance)
{
    if (distance >= options->repulsion_radius)
        return 0;
    return 1 /
           (1 + exp((2 * distance / options->repulsion_radius - 1) * options->repulsion_steepness));
}

#endif
