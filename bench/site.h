/* A simulated building site of the crane thesis's size, 20 x 11.5 m, in noisy 768 x 576 frames. */
#ifndef BERTH_BENCH_SITE_H
#define BERTH_BENCH_SITE_H

#include "bench.h"

#define SITE_WIDTH 768
#define SITE_HEIGHT 576
#define SITE_FRAMES 8

typedef struct site {
    berth_camera_options camera;
    uint16_t *millimetres; /* of all the frames */
    berth_pose world_from_camera[SITE_FRAMES];
    berth_scene *scene;
    berth_height_map *map; /* 2,000 x 1,150 cells of 1 cm */
    int steps;
} site;

/* The frames are taken from that many sides in turn, each 20 m from the middle. */
site site_open(int sides);
void site_close(site *place);

/* Gives the scene its next frame, and returns the seconds that the map then took. */
double site_step(site *place);

#endif
