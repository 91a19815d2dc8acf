/* What a cell's scene says about its robot or crane at one instant. */
#ifndef BERTH_PIPELINE_MEASURE_H
#define BERTH_PIPELINE_MEASURE_H

#include "berth/cell.h"

/* A measurement, with what it was made from and the memory that it points to. */
typedef struct berth_result {
    double now;
    double stamp; /* of the first camera's frame */
    double joints[BERTH_MAX_JOINTS];
    const char *lack; /* why it is stale although the cameras may be fresh; or NULL */

    berth_measurement measured; /* berth_result_measure() leaves out the coverage */
    berth_camera_report cameras[BERTH_MAX_CAMERAS];
    berth_error reason;
    berth_pair *links;
    berth_pose *base_from_links;
    berth_load_report loads[BERTH_MAX_LOADS];
} berth_result;

/* Takes memory from the cell, which must have a robot. */
berth_status berth_result_prepare(berth_cell *cell, berth_result *result, berth_error *error);

/* Fills in the rest from the first four fields. */
berth_status berth_result_measure(const berth_cell *cell, const berth_snapshot *snapshot,
                                  berth_result *result, berth_error *error);

/* Its part for a crane (crane.c). */
berth_status berth_result_measure_crane(const berth_cell *cell, const berth_snapshot *snapshot,
                                        berth_result *result, berth_assessment *assessment,
                                        berth_error *error);

#endif
