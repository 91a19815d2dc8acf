/* A MarkerArray for RViz, in the layout of ROS 2 Humble and later. */
#ifndef BERTH_ROS_MARKERS_H
#define BERTH_ROS_MARKERS_H

#include "ros/wire.h"

typedef enum berth_rviz_type {
    BERTH_MARKER_SPHERE = 2,
    BERTH_MARKER_LINES = 5,
    BERTH_MARKER_SPHERES = 7,
    BERTH_MARKER_TRIANGLES = 11,
} berth_rviz_type;

typedef struct berth_rviz_marker {
    const char *group;
    berth_rviz_type type;
    berth_vec3 position;
    double scale; /* a sphere's diameter or a line's width; 1 for triangles */
    float rgba[4];
    const berth_vec3 *points;
    const uint32_t *indices; /* into `points`; NULL takes them in order */
    size_t count;            /* of indices, or else of points */
} berth_rviz_marker;

/* Set the first three fields. */
typedef struct berth_rviz_array {
    berth_buffer *buffer;
    double stamp;
    const char *frame;
    uint32_t count;
} berth_rviz_array;

/* The message is whole after each call. It replaces all that its topic showed before. */
void berth_rviz_begin(berth_rviz_array *array);
void berth_rviz_add(berth_rviz_array *array, const berth_rviz_marker *marker);

#endif
