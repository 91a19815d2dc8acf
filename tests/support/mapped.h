/* One simulated camera, its scene, and a map that it feeds. */
#ifndef BERTH_TESTS_MAPPED_H
#define BERTH_TESTS_MAPPED_H

#include "berth/map.h"
#include "sim/sensor.h"

#define MAPPED_WIDTH 160
#define MAPPED_HEIGHT 120
#define MAPPED_PIXELS (MAPPED_WIDTH * MAPPED_HEIGHT)

typedef struct mapped {
    berth_camera_options camera;
    berth_sim_sensor sensor;
    berth_scene *scene;
    berth_map *map;
    const berth_map_info *info;
    int frames;
    float exact[MAPPED_PIXELS];
    uint16_t millimetres[MAPPED_PIXELS]; /* of the last frame */
} mapped;

/* `options` may be NULL. */
mapped *mapped_open(berth_sim_sensor sensor, const berth_scene_options *options);
void mapped_close(mapped *run);

/* Leaves a frame of the shapes in `millimetres`. */
void mapped_draw(mapped *run, berth_pose world_from_camera, const berth_shape *shapes,
                 size_t count);

/* Gives `millimetres` to the scene and the map, and serves that. With no pose, as a fixed camera.
 */
void mapped_feed(mapped *run, const berth_pose *world_from_camera);

/* Both. */
void mapped_see(mapped *run, berth_pose world_from_camera, const berth_shape *shapes, size_t count);

/* To the surface of the nearest sphere, box or cylinder, from either side. */
double distance_to_surfaces(berth_vec3 point, const berth_shape *shapes, size_t count);

typedef struct mesh_error {
    double mean, rms, worst;
    size_t count;
} mesh_error;

/* Of the vertices that lie in `within`, or of all if that is NULL. */
mesh_error mesh_error_of(const berth_map *map, const berth_shape *within, const berth_shape *shapes,
                         size_t count);

#endif
