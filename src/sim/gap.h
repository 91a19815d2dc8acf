/* The true gap between any two shapes, with its ends, fast enough for every tick. It shares no code
 * with the perception. Primitives are solid; a mesh is only its triangles. */
#ifndef BERTH_SIM_GAP_H
#define BERTH_SIM_GAP_H

#include "base/arena.h"
#include "berth/shape.h"

/* A ball round some of a shape. It holds two more balls, one triangle, or a whole primitive. */
typedef struct berth_sim_ball {
    berth_vec3 centre; /* in the shape's frame */
    double radius;
    const struct berth_sim_ball *halves;
    const uint32_t *triangle;
} berth_sim_ball;

typedef struct berth_sim_body {
    berth_shape shape; /* its pose may change at any time, and its size may not */
    const berth_sim_ball *ball;
    int owner; /* for the caller: the link or the actor that it belongs to */
} berth_sim_body;

/* Copies a mesh. Check the arena afterwards. */
berth_sim_body berth_sim_body_of(const berth_shape *shape, int owner, berth_arena *arena);

typedef struct berth_sim_gap {
    double distance;       /* good to a micrometre; overlap gives 0 */
    berth_vec3 on_a, on_b; /* meaningless in overlap */
} berth_sim_gap;

/* If two bodies with one parent are nearer than `gap` says, changes it and returns true. */
bool berth_sim_narrow_gap(const berth_sim_body *a, const berth_sim_body *b, berth_sim_gap *gap);

#endif
