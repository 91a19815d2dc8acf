/* A link's shapes, or one attached shape, made ready for the self filter and for clearance. */
#ifndef BERTH_ROBOT_BODY_H
#define BERTH_ROBOT_BODY_H

#include "base/arena.h"
#include "berth/distance.h"
#include "berth/shape.h"

/* One shape with its signed distance. */
typedef struct solid solid;

/* A point of a link's outer surface, at which frames are compared with the model. */
typedef struct landmark {
    berth_vec3 point, normal; /* in the link's frame; the normal points out */
} landmark;

typedef struct body {
    int link;
    double padding; /* as asked for, or the least that the solids can resolve if that is more */
    const solid *solids;
    int solid_count;
    const berth_sphere *cover; /* in the link's frame; their union contains every shape */
    int cover_count;
    double excess; /* no point of the cover is further than this from the shapes */
    const landmark *landmarks;
    int landmark_count;
    double landmark_area; /* of the surface that each stands for */
} body;

/* The shapes are valid (see berth_shape_adopt) and outlive the body, whose memory is the arena's.
 * The same shapes always give the same body. */
berth_status berth_body_make(body *made, int link, const berth_shape *shapes, size_t shape_count,
                             double padding, berth_arena *arena, berth_error *error);

#endif
