/* The files of scenarios/, as cmake/scenarios.cmake lists them. */
#include "berth/sim.h"

static const struct {
    const char *name, *text;
} scenarios[] = {
#include "scenarios.inc"
};

#define COUNT (sizeof scenarios / sizeof *scenarios)

const char *berth_scenario_name(size_t index)
{
    return index < COUNT ? scenarios[index].name : NULL;
}

const char *berth_scenario_text(size_t index)
{
    return index < COUNT ? scenarios[index].text : NULL;
}
