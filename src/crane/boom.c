/* Removing a boom whose shape is not given. It is the rod that leads from the tip through the
 * cluster there. That cluster may also hold the chassis, or whatever the boom passes near, so only
 * those stretches go that are thin. */
#include "crane/crane.h"

#define WIDTH 1.0      /* metres from the axis, within which readings are the boom's */
#define FIRST_PART 4.0 /* metres beyond the tip's reach, which give the first axis */
#define REFINEMENTS 2
#define STEEPEST 0.97 /* sine; a pole is steeper */
#define LOWEST 2.5    /* metres above the ground; what is lower may be a person or a vehicle */
#define STRETCH 0.5   /* metres */
#define STRETCHES 256
#define MOST_BESIDE 0.1 /* of a thin stretch's readings are up to twice as far from the axis */

typedef struct boom {
    const crane_camera *own;
    const evidence *frame;
    clustering clusters;
    uint32_t label;
    double reach; /* from the tip, up to which readings may have been removed with it */
    double width;
    berth_vec3 axis;
} boom;

/* The largest that comes within reach. */
static bool find_cluster(boom *rod)
{
    uint32_t largest = 0;
    for (size_t i = 0; i < rod->own->standing.count; i++) {
        uint32_t label = rod->clusters.labels[i];
        if (rod->clusters.sizes[label] > largest &&
            vec3_length(from_tip(rod->own, rod->frame, i)) < rod->reach) {
            largest = rod->clusters.sizes[label];
            rod->label = label;
        }
    }
    return largest > 0;
}

/* The mean direction of the readings that are within `length` of the tip and `width` of the axis.
 */
static berth_vec3 mean_direction(const boom *rod, double length, double width)
{
    berth_vec3 sum = {0};
    for (size_t i = 0; i < rod->own->standing.count; i++) {
        if (rod->clusters.labels[i] != rod->label)
            continue;
        berth_vec3 point = from_tip(rod->own, rod->frame, i);
        if (vec3_length(point) < length && vec3_length(vec3_cross(point, rod->axis)) < width)
            sum = vec3_add(sum, point);
    }
    return vec3_unit_or(sum, vec3(0, 0, 1));
}

/* Which stretch a reading is in, and whether it is in the boom, 0, or beside it, 1. Else false. */
static bool locate(const boom *rod, size_t reading, int *stretch, int *ring)
{
    berth_vec3 point = from_tip(rod->own, rod->frame, reading);
    double along = (vec3_dot(point, rod->axis) + rod->reach) / STRETCH;
    double aside = vec3_length(vec3_cross(point, rod->axis)) / rod->width;
    if (!(along >= 0 && along < STRETCHES && aside < 2))
        return false;
    *stretch = (int)along;
    *ring = (int)aside;
    return true;
}

/* Stray readings in such a stretch go with it. */
static void remove_thin_stretches(const boom *rod, double padding, evidence *frame)
{
    uint32_t counts[STRETCHES][2] = {{0}};
    int stretch = 0;
    int ring = 0;
    for (size_t i = 0; i < rod->own->standing.count; i++)
        if (locate(rod, i, &stretch, &ring))
            counts[stretch][ring] += ring > 0 || rod->clusters.labels[i] == rod->label;
    for (size_t i = 0; i < rod->own->standing.count; i++) {
        if (!locate(rod, i, &stretch, &ring) || ring > 0 ||
            counts[stretch][1] >= MOST_BESIDE * counts[stretch][0])
            continue;
        size_t pixel = rod->own->standing.pixels[i];
        frame->robot[pixel / 16] |= (uint16_t)(1U << pixel % 16);
        frame->free[pixel] = (float)clamp(frame->shadow[pixel] - padding, 0, frame->free[pixel]);
        frame->shadow[pixel] = INFINITY;
    }
}

void berth_crane_remove_boom(const berth_crane *crane, int camera, evidence *frame)
{
    const crane_camera *own = &crane->cameras[camera];
    double padding = crane_padding(crane, camera, &frame->world_from_camera, own->place.tip);
    double margin = 0;
    for (int i = 0; i < crane->load_count; i++)
        if (crane->loads[i].given.hangs && own->place.loads[i].is_known)
            margin = greater(margin, own->place.loads[i].margin);
    berth_vec3 low = vec3(-INFINITY, -INFINITY, crane->options.ground + LOWEST);
    berth_vec3 high = vec3(INFINITY, INFINITY, INFINITY);
    boom rod = {own, frame, berth_crane_cluster(crane, camera, frame, low, high),
                .reach = crane->options.hook_radius + padding + margin + WIDTH,
                .width = WIDTH + padding};
    if (!find_cluster(&rod))
        return;
    double length = rod.reach + FIRST_PART;
    rod.axis = mean_direction(&rod, length, INFINITY);
    for (int i = 0; i < REFINEMENTS; i++) {
        length *= 3;
        rod.axis = mean_direction(&rod, length, rod.width);
    }
    if (fabs(rod.axis.z) < STEEPEST)
        remove_thin_stretches(&rod, padding, frame);
}
