#include "ros/tf.h"

#include "io/quaternion.h"
#include "ros/messages.h"

#include <math.h>
#include <stdlib.h>

#define MAX_DEPTH 1000 /* only a loop is deeper */
#define MAX_EDGES 10000
#define MAX_GAP 1.0    /* seconds between samples that are still blended */
#define MAX_HOLD 0.005 /* seconds beyond the first or last sample */
#define LEAST_TRANSFORM_SIZE 72

typedef struct edge {
    char *child, *parent;
    double first[BERTH_POSE_NUMBERS];
    bool moves;
    bool was_replaced; /* by one with another parent, or by a static one that differs */
    berth_series samples;
} edge;

void berth_tf_free(berth_tf *tf)
{
    edge *edges = buffer_items(&tf->edges, edge);
    for (size_t i = 0; i < buffer_count(&tf->edges, edge); i++) {
        free(edges[i].child);
        free(edges[i].parent);
        berth_series_free(&edges[i].samples);
    }
    free(tf->edges.data);
    tf->edges = (berth_buffer){0};
}

static edge *find_edge(const berth_tf *tf, berth_span child)
{
    edge *edges = buffer_items(&tf->edges, edge);
    for (size_t i = 0; i < buffer_count(&tf->edges, edge); i++)
        if (span_is(child, edges[i].child))
            return &edges[i];
    return NULL;
}

static edge *add_edge(berth_tf *tf, berth_span child)
{
    edge added = {.child = strndup(child.start, child.size),
                  .parent = strdup(""),
                  .samples = {.width = BERTH_POSE_NUMBERS}};
    edge *room = added.child && added.parent ? berth_buffer_extend(&tf->edges, sizeof added) : NULL;
    if (room) {
        *room = added;
    } else {
        free(added.child);
        free(added.parent);
    }
    return room;
}

static bool are_equal(const double *a, const double *b)
{
    for (size_t i = 0; i < BERTH_POSE_NUMBERS; i++)
        if (fabs(a[i] - b[i]) > 1e-9)
            return false;
    return true;
}

/* False if memory ran out. A static transform, or one with a new parent, replaces what was. */
static bool store(berth_tf *tf, edge *own, berth_span parent, const double *numbers, bool is_static,
                  berth_ros_time time)
{
    bool is_new = !span_is(parent, own->parent);
    if (*own->parent && (is_new || (is_static && (own->moves || !are_equal(own->first, numbers)))))
        own->was_replaced = true;
    if (is_new) {
        char *name = strndup(parent.start, parent.size);
        if (!name)
            return false;
        free(own->parent);
        own->parent = name;
    }
    if (is_new || is_static) {
        memcpy(own->first, numbers, sizeof own->first);
        own->moves = false;
        berth_series_free(&own->samples);
    }
    if (!berth_series_add(&own->samples, time, numbers, tf->history))
        return false;
    own->moves = own->moves || !are_equal(own->first, numbers);
    return true;
}

berth_status berth_tf_add(berth_tf *tf, berth_message message, bool is_static, double received,
                          berth_error *error)
{
    berth_wire wire;
    BERTH_TRY(berth_wire_open(message, &wire, error));
    for (size_t left = berth_wire_count(&wire, LEAST_TRANSFORM_SIZE); left > 0; left--) {
        berth_ros_header header = berth_wire_header(&wire);
        berth_span child = berth_wire_frame(&wire);
        double numbers[BERTH_POSE_NUMBERS];
        for (size_t i = 0; i < BERTH_POSE_NUMBERS; i++)
            numbers[i] = berth_wire_f64(&wire);
        if (wire.is_short || child.size == 0 || header.frame.size == 0 ||
            berth_pose_numbers_check(numbers, NULL) != BERTH_OK)
            continue;
        edge *own = find_edge(tf, child);
        if (!own && buffer_count(&tf->edges, edge) == MAX_EDGES)
            continue;
        own = own ? own : add_edge(tf, child);
        berth_ros_time time = {header.stamp, received};
        if (!own || !store(tf, own, header.frame, numbers, is_static, time))
            return berth_fail_memory(error);
    }
    return berth_wire_check(&wire, "TFMessage", error);
}

bool berth_tf_knows(const berth_tf *tf, const char *frame)
{
    const edge *edges = buffer_items(&tf->edges, edge);
    for (size_t i = 0; i < buffer_count(&tf->edges, edge); i++)
        if (strcmp(edges[i].child, frame) == 0 || strcmp(edges[i].parent, frame) == 0)
            return true;
    return false;
}

const char *berth_tf_parent(const berth_tf *tf, const char *frame, bool *moves)
{
    const edge *own = find_edge(tf, span_of(frame));
    if (moves)
        *moves = own && own->moves;
    return own ? own->parent : NULL;
}

const char *berth_tf_top(const berth_tf *tf, const char *frame, bool is_rigid)
{
    for (int depth = 0; depth < MAX_DEPTH; depth++) {
        const edge *own = find_edge(tf, span_of(frame));
        if (!own || (is_rigid && own->moves))
            break;
        frame = own->parent;
    }
    return frame;
}

/* The number of steps up to the top. */
static int depth_of(const berth_tf *tf, const char *frame)
{
    int depth = 0;
    while (depth < MAX_DEPTH && (frame = berth_tf_parent(tf, frame, NULL)))
        depth++;
    return depth;
}

const char *berth_tf_replaced(const berth_tf *tf, const char *a, const char *b)
{
    const char *frames[2] = {a, b};
    int depths[2] = {depth_of(tf, a), depth_of(tf, b)};
    while (strcmp(frames[0], frames[1]) != 0) {
        int side = depths[1] > depths[0];
        if (depths[side]-- == 0)
            break;
        const edge *own = find_edge(tf, span_of(frames[side]));
        if (own->was_replaced)
            return own->child;
        frames[side] = own->parent;
    }
    return NULL;
}

/* Turns child_from_start into parent_from_start. False if the edge is not known at that time. */
static bool climb(const edge *own, berth_ros_time time, berth_pose *pose)
{
    berth_series_pair pair = {own->first, own->first, 0, 0};
    if (own->moves)
        pair = berth_series_find(&own->samples, time);
    berth_pose parent_from_child = berth_pose_numbers_blend(pair.before, pair.after, pair.share);
    *pose = berth_pose_compose(&parent_from_child, pose);
    return pair.gap <= (pair.before == pair.after ? MAX_HOLD : MAX_GAP);
}

berth_status berth_tf_lookup(const berth_tf *tf, const char *a, const char *b, berth_ros_time time,
                             berth_pose *a_from_b, berth_error *error)
{
    const char *frames[2] = {a, b};
    int depths[2] = {depth_of(tf, a), depth_of(tf, b)};
    berth_pose above_from[2] = {berth_pose_identity(), berth_pose_identity()};
    const edge *unknown = NULL;
    while (strcmp(frames[0], frames[1]) != 0) {
        int side = depths[1] > depths[0];
        if (depths[side] == 0 || depths[side] == MAX_DEPTH)
            return berth_fail(error, BERTH_ERROR_FORMAT, "tf does not connect '%s' to '%s'",
                              berth_span_excerpt(span_of(b)).text,
                              berth_span_excerpt(span_of(a)).text);
        depths[side]--;
        const edge *own = find_edge(tf, span_of(frames[side]));
        if (!climb(own, time, &above_from[side]))
            unknown = own;
        frames[side] = own->parent;
    }
    berth_pose a_from_above = berth_pose_inverse(&above_from[0]);
    *a_from_b = berth_pose_compose(&a_from_above, &above_from[1]);
    if (unknown)
        return berth_fail(error, BERTH_END, "tf has no pose of '%s' in '%s' at %.3f s",
                          berth_span_excerpt(span_of(unknown->child)).text,
                          berth_span_excerpt(span_of(unknown->parent)).text, time.stamp);
    return BERTH_OK;
}

bool berth_pose_is_identity(const berth_pose *pose)
{
    berth_vec3 shift = pose->translation;
    return shift.x == 0 && shift.y == 0 && shift.z == 0 && pose->rotation[0][0] == 1 &&
           pose->rotation[1][1] == 1;
}
