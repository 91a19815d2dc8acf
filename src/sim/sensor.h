/* What a real depth camera makes of an exact depth image. */
#ifndef BERTH_SIM_SENSOR_H
#define BERTH_SIM_SENSOR_H

#include "depth/raster.h"

/* All zero is a perfect sensor, but for its rounding to millimetres. */
typedef struct berth_sim_sensor {
    double noise;  /* standard deviation at 1 m; grows with z squared, and ends at 3.5 of them */
    double holes;  /* the share of pixels that have no reading, in patches of 2 x 2 */
    double flying; /* the share of pixels just outside a silhouette that read between the two */
} berth_sim_sensor;

/* Like a structured-light camera: 6 mm of noise at 2 m, 1 % holes, 30 % flying pixels. */
berth_sim_sensor berth_sim_typical_sensor(void);

/* Writes a reading for each pixel of `exact`, 0 where there is none, and describes them. The same
 * seed gives the same readings. */
berth_image berth_sim_sense(const berth_sim_sensor *sensor, const berth_raster *exact,
                            uint64_t seed, uint16_t *millimetres);

#endif
