/* A script's camera at work. */
#ifndef BERTH_SIM_FILM_H
#define BERTH_SIM_FILM_H

#include "sim/play.h"

typedef struct berth_sim_film {
    const berth_sim_script *script;
    const berth_sim_camera *camera;
    uint64_t seed;
    berth_pose world_from_camera; /* of the last frame, as are the images */
    berth_raster exact;
    float *scenery; /* the same without the robot */
    uint16_t *readings;
    float *fixtures; /* drawn once, if the camera stands still */
} berth_sim_film;

/* Check the arena afterwards. */
berth_sim_film berth_sim_film_of(const berth_sim_script *script, int camera, uint64_t seed,
                                 berth_arena *arena);

/* The fixtures alone and without noise, for a camera that stands still. Both images here are valid
 * until the next. */
berth_image berth_sim_film_background(berth_sim_film *film);

/* An image with no readings if `instant` is NULL. */
berth_image berth_sim_film_frame(berth_sim_film *film, const berth_sim_instant *instant,
                                 size_t frame);

#endif
