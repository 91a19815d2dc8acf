/* What berth is measured against. The module in peers/ exports one of these under each name. */
#ifndef BERTH_BENCH_PEERS_H
#define BERTH_BENCH_PEERS_H

#include "berth/berth.h"

#define WINDOW_RADIUS 0.4 /* the paper's */

/* A posed pinhole image. */
typedef struct view {
    uint16_t *millimetres;
    berth_intrinsics intrinsics;
    berth_pose world_from_camera;
} view;

typedef struct point_peer {
    const char *name;
    double radius; /* how far it looks */
    /* Sees all the views that are to come, to size its map. Not timed. */
    void *(*create)(const view *views, size_t count);
    void (*update)(void *peer, const view *views, size_t count);
    double (*distance)(const void *peer, berth_vec3 point);
    void (*destroy)(void *peer);
} point_peer;

typedef struct arm_peer {
    const char *name;
    /* `room` does not show the robot. Not timed. */
    void *(*create)(const berth_robot *robot, const view *room);
    double (*clearance)(const void *peer, int link, const berth_pose *world_from_link);
    void (*destroy)(void *peer);
} arm_peer;

/* A load against a height map's columns. */
typedef struct column_peer {
    const char *name;
    /* `heights` are from berth_height_map_read(). Not timed. */
    void *(*create)(const berth_height_map_info *info, const float *heights,
                    const berth_shape *load);
    double (*clearance)(void *peer, const berth_pose *world_from_load);
    void (*destroy)(void *peer);
} column_peer;

/* The interpolating field, from one frame. */
typedef struct field_peer {
    const char *name;
    void *(*create)(const berth_field_options *options);
    berth_field_info (*build)(void *peer, const view *image);
    double (*evaluate)(const void *peer, berth_vec3 point, berth_vec3 *gradient);
    void (*destroy)(void *peer);
} field_peer;

#endif
