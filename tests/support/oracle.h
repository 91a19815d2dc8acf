/* The obstacle set of one pinhole frame, by brute force. Each pixel's piece of frustum is measured
 * as a polyhedron, face by face and edge by edge; nothing here is shared with src/scene. */
#ifndef BERTH_TESTS_ORACLE_H
#define BERTH_TESTS_ORACLE_H

#include "berth/distance.h"

typedef struct oracle {
    berth_intrinsics intrinsics;
    berth_pose world_from_camera;
    /* Depths by rows, which a test may edit. A pixel without an interval starts at INFINITY. */
    double *start, *end;
    double *free_up_to; /* 0 where there is no evidence */
} oracle;

/* In world coordinates. With no obstacle, `distance` is INFINITY. */
typedef struct oracle_answer {
    double distance;
    berth_vec3 obstacle_point, shape_point;
} oracle_answer;

typedef struct oracle_mean {
    int count;
    double distance;      /* from the shape's surface */
    berth_vec3 direction; /* of unit vectors, and not normalised */
} oracle_mean;

/* The camera stands at its `mount_from_camera`. `options` may be NULL. */
oracle oracle_create(const berth_camera_options *camera, const berth_image *depth,
                     const berth_scene_options *options);
void oracle_destroy(oracle *view);

oracle_answer oracle_to_point(const oracle *view, berth_vec3 point);
oracle_answer oracle_to_segment(const oracle *view, berth_vec3 a, berth_vec3 b);

bool oracle_is_within(const oracle *view, berth_vec3 point, double distance);

/* To one pixel, given as v * width + u. For a point, pass it twice. */
oracle_answer oracle_to_pixel(const oracle *view, int pixel, berth_vec3 a, berth_vec3 b);

/* Over the pixels within `radius` of the shape's surface. */
oracle_mean oracle_mean_of(const oracle *view, const berth_capsule *shape, double radius);

/* The pixel that looks at a point, and the point's depth. -1 if it is out of view. */
int oracle_pixel_of(const oracle *view, berth_vec3 point, double *depth);

bool oracle_sees_free(const oracle *view, berth_vec3 point);
bool oracle_sees_segment_free(const oracle *view, berth_vec3 a, berth_vec3 b);

#endif
