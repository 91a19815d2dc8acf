/* The rasteriser for meshes of many small faces, which sets them up a vector at a time. */
#ifndef BERTH_DEPTH_QUADS_H
#define BERTH_DEPTH_QUADS_H

#include "base/cpu.h"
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

/* Raises a plane of 1 / z to the faces that the camera sees from the front. One with a corner
 * nearer than `near_plane` is left out. */
DECLARE_KERNEL(void, berth_draw_quads, const quad_mesh *mesh, const projection *camera,
               float near_plane, const pinhole *view, float *inverse_depth);

#endif
