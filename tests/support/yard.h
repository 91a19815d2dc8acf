/* Flat ground at z = 0 with shapes on it, one exact camera, its scene and a height map. */
#ifndef BERTH_TESTS_YARD_H
#define BERTH_TESTS_YARD_H

#include "berth/crane.h"

#define YARD_WIDTH 200
#define YARD_HEIGHT 152
#define YARD_PIXELS (YARD_WIDTH * YARD_HEIGHT)
#define YARD_FRAME_PERIOD (1 / 30.0)

typedef struct yard {
    berth_camera_options camera;
    berth_pose world_from_camera; /* starts 10 m south of the origin and 5 m up */
    berth_scene *scene;
    berth_height_map *map;
    const berth_height_map_info *info;
    berth_crane *crane; /* only after yard_rig() */
    double time;        /* of the next frame */
    int frames;
    float depth[YARD_PIXELS];
} yard;

/* There is one, and this begins it anew. `options` may be NULL. */
yard *yard_open(const berth_height_map_options *options);
void yard_close(yard *site);

void yard_rig(yard *site, const berth_load *loads, size_t count,
              const berth_crane_options *options);

/* Leaves a frame of the ground and the shapes in `depth`. */
void yard_draw(yard *site, const berth_shape *shapes, size_t count);

/* Gives `depth` to the scene and the map. False if the map did not take it. */
bool yard_feed(yard *site);

/* Both, that many times. */
void yard_see(yard *site, const berth_shape *shapes, size_t count, int times);

berth_load_report yard_measure(const yard *site, int load);

typedef struct yard_patch {
    float height, probability; /* the greatest; a height of NaN if no cell is known */
    int unknown;               /* cells */
} yard_patch;

/* The map's cells whose middles are within `reach` of a place, along x and y. */
yard_patch yard_read(const yard *site, double x, double y, double reach);

/* Upright, and standing on the ground. */
berth_shape yard_pole(double x, double y, double radius, double height);

#endif
