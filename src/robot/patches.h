/* The surface of a body's boxes, cylinders and meshes, cut into small flat patches and sorted so
 * that those near a point are quick to find. */
#ifndef BERTH_ROBOT_PATCHES_H
#define BERTH_ROBOT_PATCHES_H

#include "robot/body.h"
#include "robot/triangle.h"

#define PATCHES_PER_GROUP 16

typedef struct patch {
    quadrangle outline;
    berth_sphere bound;
    uint64_t order; /* along a curve that fills space */
    int solid;
    int holders; /* how many spheres of the cover contain it */
    int neglect; /* how often a sphere beside it was moved while none did */
    bool listed; /* among those that may have no holder */
} patch;

typedef struct patch_set {
    patch *patches;
    size_t count;
    berth_sphere *groups; /* each bounds PATCHES_PER_GROUP patches in a row */
    patch **found;        /* room for a list of them all */
    double sag;           /* every point of the surface is this near to a patch */
} patch_set;

typedef struct patch_list {
    patch **first, **end;
} patch_list;

/* Patches are about `size` across. BERTH_ERROR_LIMIT if that makes too many. */
berth_status berth_patches_make(patch_set *set, const body *whole, double size, berth_arena *arena);

/* Of the smallest sphere round `centre` that contains the surface that a patch stands for. */
double berth_patch_radius(const patch_set *set, const patch *piece, berth_vec3 centre);

bool berth_patch_within(const patch_set *set, const patch *piece, berth_sphere sphere);

/* Lists the patches whose bound meets `ball`. The next call overwrites the list. */
patch_list berth_patches_near(const patch_set *set, berth_sphere ball);

/* From the ball's centre to one solid's patches, or the ball's radius if that is less. */
double berth_patches_distance(const patch_set *set, int solid_index, berth_sphere ball);

#endif
