/* Finding what hangs under the tip among a frame's clusters. A cluster may also hold something that
 * the load touches, so it must look like a load. */
#include "crane/crane.h"

#define MIN_HEIGHT 0.1  /* metres; lower readings are the ground's */
#define WIDEST_LOAD 8.0 /* from the plumb line */
#define FEWEST_READINGS 30
#define YAW_STEPS 30     /* in a quarter turn */
#define MOST_GROWTH 0.5  /* metres by which a fit may grow at once; more is something it touches */
#define SHRINK_SPEED 0.1 /* metres per second, so that a load that is half hidden stays whole */
#define STRAY_SHARE 0.01 /* of the readings may be outside a fit on each side */
#define BINS 512

clustering berth_crane_cluster(const berth_crane *crane, int camera, const evidence *frame,
                               berth_vec3 low, berth_vec3 high)
{
    crane_camera *own = &crane->cameras[camera];
    relief_rule rule = {crane->options.ground, MIN_HEIGHT, own->error, FARTHEST_READING, low, high};
    KERNEL(crane->scene->level, berth_relief_take, frame, &rule, &own->standing);
    return berth_cluster(own->clusters, own->standing.points, own->standing.count, CLUSTER_STEP);
}

/* A cluster, from the tip. Depth is noisy, so the rope is told by its place across the view. */
typedef struct hanger {
    const crane_camera *own;
    const evidence *frame;
    clustering clusters;
    uint32_t label;
    berth_vec3 across;
    double rope_radius, padding;
    double top, bottom; /* of what is wider than the rope, and of all */
} hanger;

/* The highest cluster that is plumb under the tip, and lower than `below`. */
static bool next_candidate(hanger *load, double *below)
{
    double highest = -INFINITY;
    uint32_t last = load->label;
    for (size_t i = 0; i < load->own->standing.count; i++) {
        berth_vec3 point = from_tip(load->own, load->frame, i);
        uint32_t label = load->clusters.labels[i];
        if (point.z > highest && point.z < *below && label != last &&
            fabs(vec3_dot(point, load->across)) < load->rope_radius &&
            load->clusters.sizes[label] >= FEWEST_READINGS) {
            highest = point.z;
            load->label = label;
        }
    }
    *below = highest;
    return highest > -INFINITY;
}

/* True if it is clear of the ground, wider than the rope to both sides, and not far before or
 * behind the plumb line for its width. */
static bool is_load(hanger *load, double ground)
{
    double sides[2] = {0, 0};
    double nearest = INFINITY;
    load->top = -INFINITY;
    load->bottom = INFINITY;
    for (size_t i = 0; i < load->own->standing.count; i++) {
        if (load->clusters.labels[i] != load->label)
            continue;
        berth_vec3 point = from_tip(load->own, load->frame, i);
        double aside = vec3_dot(point, load->across);
        sides[aside > 0] = greater(sides[aside > 0], fabs(aside));
        nearest = lesser(nearest, hypot(point.x, point.y));
        load->bottom = lesser(load->bottom, point.z);
        load->top = fabs(aside) > load->rope_radius ? greater(load->top, point.z) : load->top;
    }
    return lesser(sides[0], sides[1]) > load->rope_radius &&
           nearest < sides[0] + sides[1] + load->padding &&
           load->bottom > ground + MIN_HEIGHT + CLUSTER_STEP + load->padding;
}

/* Half the width, along a level axis, of a slab round the plumb line that holds the load. */
static double half_width(const hanger *load, double yaw)
{
    uint32_t bins[BINS] = {0};
    berth_vec3 axis = vec3(cos(yaw), sin(yaw), 0);
    double bin_width = 1.5 * WIDEST_LOAD / BINS;
    size_t stride = 1 + load->clusters.sizes[load->label] / 2000;
    double strays = 0;
    for (size_t i = 0; i < load->own->standing.count; i += stride) {
        if (load->clusters.labels[i] != load->label)
            continue;
        berth_vec3 point = from_tip(load->own, load->frame, i);
        if (point.z <= load->top) {
            bins[(int)lesser(fabs(vec3_dot(point, axis)) / bin_width, BINS - 1)]++;
            strays += STRAY_SHARE;
        }
    }
    int last = BINS - 1;
    while (last > 0 && bins[last] <= strays)
        strays -= bins[last--];
    return (last + 1) * bin_width;
}

/* A load's weight is under the tip, so the box is centred there. That also holds its far side. */
static fitted_box box_round(const hanger *load)
{
    fitted_box best = {.sides = {INFINITY, INFINITY, load->top - load->bottom}, .rope = -load->top};
    for (int step = 0; step < YAW_STEPS; step++) {
        double yaw = BERTH_PI / 2 * step / YAW_STEPS;
        double along = 2 * half_width(load, yaw);
        double aside = 2 * half_width(load, yaw + BERTH_PI / 2);
        if (along * aside < best.sides.x * best.sides.y) {
            best.sides = vec3(greater(along, aside), lesser(along, aside), best.sides.z);
            best.yaw = along >= aside ? yaw : yaw - BERTH_PI / 2;
        }
    }
    best.sides.z = greater(best.sides.z, 0.01);
    return best;
}

bool berth_crane_fit(const berth_crane *crane, int camera, const evidence *frame, fitted_box *fit)
{
    const crane_camera *own = &crane->cameras[camera];
    berth_vec3 tip = own->place.tip;
    berth_vec3 sight = vec3_sub(tip, frame->world_from_camera.translation);
    hanger load = {.own = own,
                   .frame = frame,
                   .label = UINT32_MAX,
                   .across = vec3_unit_or(vec3(-sight.y, sight.x, 0), vec3(1, 0, 0)),
                   .rope_radius = crane->options.hook_radius,
                   .padding = crane_padding(crane, camera, &frame->world_from_camera, tip)};
    double clear_of_boom = crane->options.boom_radius + 2 * load.rope_radius + load.padding;
    load.clusters = berth_crane_cluster(
        crane, camera, frame, vec3_sub(tip, vec3(WIDEST_LOAD, WIDEST_LOAD, INFINITY)),
        vec3_add(tip, vec3(WIDEST_LOAD, WIDEST_LOAD, -clear_of_boom)));
    double below = INFINITY;
    bool is_found = false;
    for (int tries = 0; tries < 8 && !is_found && next_candidate(&load, &below); tries++)
        is_found = is_load(&load, crane->options.ground - tip.z);
    if (!is_found)
        return false;
    fitted_box next = box_round(&load);
    berth_vec3 growth = vec3_sub(next.sides, fit->sides);
    if (fit->sides.z > 0 &&
        greater(growth.x, greater(growth.y, growth.z)) > MOST_GROWTH + load.padding)
        return false;
    double shrink = SHRINK_SPEED * clamp(own->place.time - fit->time, 0, 1);
    next.sides = vec3_max(next.sides, vec3_sub(fit->sides, vec3(shrink, shrink, shrink)));
    next.time = own->place.time;
    *fit = next;
    return true;
}
