/* The rasteriser for meshes of many small faces, which sets them up a vector at a time. */
#ifndef BERTH_DEPTH_QUADS_H
#define BERTH_DEPTH_QUADS_H

#include "base/cpu.h"
#include "base/vec3.h"
#include "depth/tiling.h"

#define MOST_QUAD_VERTICES 736

/* Every array can be read up to the next multiple of 16, and holds valid values there. */
typedef struct quad_mesh {
    float *x, *y, *z;
    uint16_t *corners[4]; /* counter-clockwise; the triangles are 0 1 2 and 0 2 3 */
    int vertex_count, quad_count;
} quad_mesh;

/* Row n gives (u z, v z, z)[n] of a point (x, y, z, 1), with u and v in pixels. */
typedef struct projection {
    float rows[3][4];
} projection;

/* For points that are counted in steps from `origin`, along the world's axes. */
static inline projection projection_of_grid(const pinhole *view,
                                            const berth_pose *world_from_camera, berth_vec3 origin,
                                            double step)
{
    projection made;
    for (int i = 0; i < 4; i++) {
        const double *axis = world_from_camera->rotation[i % 3];
        berth_vec3 column = i < 3 ? vec3_scale(vec3(axis[0], axis[1], axis[2]), step)
                                  : pose_unapply(world_from_camera, origin);
        made.rows[0][i] = (float)(view->fx * column.x + view->cx * column.z);
        made.rows[1][i] = (float)(view->fy * column.y + view->cy * column.z);
        made.rows[2][i] = (float)column.z;
    }
    return made;
}

/* Raises a plane of 1 / z to the faces that the camera sees from the front. One with a corner
 * nearer than `near_plane` is left out. */
DECLARE_KERNEL(void, berth_draw_quads, const quad_mesh *mesh, const projection *camera,
               float near_plane, const pinhole *view, float *inverse_depth);

#endif
