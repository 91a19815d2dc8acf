/* One eye of a stereo camera that stands still. Every shape has a mottled texture that moves with
 * it, the sky has none, and each picture has noise of its own. */
#ifndef BERTH_SIM_PAIR_H
#define BERTH_SIM_PAIR_H

#include "sim/film.h"

typedef struct berth_sim_eye {
    const berth_sim_script *script;
    berth_pose world_from_eye;
    uint64_t seed;
    berth_raster raster;
    float *painted;        /* the depths to which `pixels` belong */
    uint8_t *pixels;       /* grey, by rows */
    float *fixture_depths; /* these two are drawn once */
    uint8_t *fixture_pixels;
} berth_sim_eye;

/* `side` is 0 for the film's own, left eye, and 1 for the right one. Check the arena afterwards. */
berth_sim_eye berth_sim_eye_of(const berth_sim_film *film, int side, berth_arena *arena);

/* Fills `pixels`. With no instant, they are as behind a lens cap. */
void berth_sim_eye_expose(berth_sim_eye *eye, const berth_sim_instant *instant, size_t frame);

#endif
