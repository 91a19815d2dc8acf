/* A camera's rays among the cubes of a grid. */
#ifndef BERTH_DEPTH_GRID_RAYS_H
#define BERTH_DEPTH_GRID_RAYS_H

#include "base/vec3.h"
#include "depth/tiling.h"

/* In sides of a cube from the grid's origin, a reading is at eye + metres * (ahead + across * u +
 * down * v). Only those between `low` and `high` count. */
typedef struct grid_rays {
    float eye[3], ahead[3], across[3], down[3];
    float low[3], high[3];
} grid_rays;

static inline grid_rays grid_rays_of(const pinhole *view, const berth_pose *world_from_camera,
                                     berth_vec3 origin, double side, berth_vec3 low,
                                     berth_vec3 high)
{
    const berth_vec3 vectors[] = {vec3_sub(world_from_camera->translation, origin),
                                  pose_rotate(world_from_camera, pixel_ray(view, 0, 0)),
                                  pose_rotate(world_from_camera, vec3(1 / view->fx, 0, 0)),
                                  pose_rotate(world_from_camera, vec3(0, 1 / view->fy, 0)),
                                  vec3_sub(low, origin),
                                  vec3_sub(high, origin)};
    grid_rays rays;
    float *scaled[] = {rays.eye, rays.ahead, rays.across, rays.down, rays.low, rays.high};
    for (int i = 0; i < 6; i++) {
        scaled[i][0] = (float)(vectors[i].x / side);
        scaled[i][1] = (float)(vectors[i].y / side);
        scaled[i][2] = (float)(vectors[i].z / side);
    }
    return rays;
}

/* One coordinate of a reading, for any number of lanes. */
#define GRID_COORDINATE(rays, axis, u, v, metres)                                                  \
    ((rays)->eye[axis] +                                                                           \
     (metres) * ((rays)->ahead[axis] + (rays)->across[axis] * (u) + (rays)->down[axis] * (v)))

#endif
