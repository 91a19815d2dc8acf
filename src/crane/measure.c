/* A load's report: its clearance from the live shadows and the map, and what follows from that. */
#include "base/sized.h"
#include "crane/crane.h"
#include "scene/nearest.h"

/* An obstacle that has entered the padding is cut off there, give or take a pixel. */
#define ZERO_GAP_IN_PADDINGS (7.0 / 6)
#define HORIZON 60.0        /* seconds */
#define TIME_TOLERANCE 0.01 /* likewise */
#define TOUCHING 1e-4       /* metres */
#define SURROUNDINGS 0.3    /* metres round a load, for its coverage */
#define LATTICE 6           /* points along each side of a load's bounds */

typedef struct query {
    const berth_crane *crane;
    const berth_snapshot *snapshot;
    const berth_height_map *map;
    placed_load load;
    double margin; /* for the swing */
    double blind;  /* the widest padding with which it was removed */
} query;

void berth_load_report_init(berth_load_report *value, size_t size)
{
    berth_load_report defaults = {
        .name = "", .collision_probability = 1, .warning = BERTH_MAX_WARNINGS};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static const berth_pose *camera_pose(const query *q, int camera)
{
    const stored_frame *frame = q->snapshot->cameras[camera].frame;
    return frame ? &frame->evidence.world_from_camera : NULL;
}

/* The middle of one of the lattice's boxes, from `low` to `high`. */
static berth_vec3 lattice_point(berth_vec3 low, berth_vec3 high, int index)
{
    berth_vec3 step = vec3_scale(vec3_sub(high, low), 1.0 / LATTICE);
    const int at[3] = {index % LATTICE, index / LATTICE % LATTICE, index / LATTICE / LATTICE};
    return vec3(low.x + (at[0] + 0.5) * step.x, low.y + (at[1] + 0.5) * step.y,
                low.z + (at[2] + 0.5) * step.z);
}

/* Unknown space and a mesh map are searched with spheres, so these hold the load's bounds. */
static bool search_beyond_shadows(const query *q, obstacles which, load_gap *best)
{
    if (q->snapshot->scene->options.unknown == BERTH_UNKNOWN_FREE && !q->snapshot->recalled)
        return false;
    berth_vec3 low;
    berth_vec3 high;
    placed_load own = {q->load.pieces, .world_from_shape = berth_pose_identity()};
    berth_load_bounds(&own, &low, &high);
    static const float zeros[16];
    const float radius[16] = {(float)(vec3_distance(low, high) / LATTICE / 2)};
    probes sphere = {zeros,
                     zeros,
                     zeros,
                     radius,
                     .count = 1,
                     .bound.radius = radius[0],
                     .frame_from_probes = berth_pose_identity()};
    bool found = false;
    for (int i = 0; i < LATTICE * LATTICE * LATTICE && best->gap > 0; i++) {
        contact near;
        sphere.frame_from_probes.translation =
            pose_apply(&q->load.world_from_shape, lattice_point(low, high, i));
        if (!berth_nearest_to_probes(q->snapshot, which, &sphere, best->gap, &near))
            continue;
        double gap = greater(near.gap, 0);
        *best = (load_gap){gap, vec3_add_scaled(near.obstacle_point, near.direction, gap),
                           near.obstacle_point};
        found = true;
    }
    return found;
}

static bool search_live(const query *q, const placed_load *load, obstacles which, load_gap *best)
{
    bool found = false;
    for (int i = 0; i < q->snapshot->scene->camera_count; i++)
        if (camera_pose(q, i))
            found |= berth_search_shadows(load, &q->snapshot->cameras[i].cut->layers[which],
                                          camera_pose(q, i), q->crane->cameras[i].error, best);
    return found;
}

/* A column may truly stand nearer to a camera, which is as if the load were further from it. */
static bool search_map(const query *q, const placed_load *load, load_gap *best)
{
    if (!q->map)
        return false;
    bool found = berth_search_columns(load, q->map, best);
    for (int i = 0; i < q->snapshot->scene->camera_count; i++) {
        const berth_pose *pose = camera_pose(q, i);
        if (!pose || q->crane->cameras[i].error == 0)
            continue;
        placed_load moved = *load;
        berth_vec3 middle = load->world_from_shape.translation;
        berth_vec3 shift =
            vec3_scale(vec3_sub(middle, pose->translation),
                       q->crane->cameras[i].error * greater(pose_unapply(pose, middle).z, 0));
        if (vec3_length(load->sweep) == 0)
            moved.sweep = shift;
        else /* a piece takes one sweep only */
            moved.world_from_shape.translation = vec3_add(middle, shift);
        found |= berth_search_columns(&moved, q->map, best);
    }
    return found;
}

/* It falls to 0 at the padding, since the part of an obstacle that is inside has been removed. */
static double live_clearance(const query *q, obstacles which, load_gap *nearest)
{
    *nearest = (load_gap){.gap = INFINITY};
    search_live(q, &q->load, which, nearest);
    search_beyond_shadows(q, which, nearest);
    double gap = nearest->gap - q->margin;
    double zero = ZERO_GAP_IN_PADDINGS * q->blind;
    double full = 2 * q->blind;
    return gap >= full ? gap : greater(full * (gap - zero) / (full - zero), 0);
}

static bool touches_within(const query *q, berth_vec3 velocity, double seconds)
{
    placed_load swept = q->load;
    swept.sweep = vec3_scale(velocity, seconds);
    return search_map(q, &swept, &(load_gap){.gap = q->margin + TOUCHING}) ||
           search_live(q, &swept, ALL_OBSTACLES, &(load_gap){.gap = q->margin + TOUCHING});
}

static double time_to_contact(const query *q, berth_vec3 velocity, double clearance)
{
    double early = clearance > 0 ? clearance / vec3_length(velocity) : 0;
    if (early == 0)
        return 0;
    if (early > HORIZON || !touches_within(q, velocity, HORIZON))
        return INFINITY;
    for (double late = HORIZON; late - early > TIME_TOLERANCE;) {
        double middle = lesser((early + late) / 2, 2 * early + 1);
        *(touches_within(q, velocity, middle) ? &late : &early) = middle;
    }
    return early;
}

/* Of points on the faces of the load's bounds, grown by the padding and the surroundings. */
static double coverage_of(const query *q)
{
    berth_vec3 low;
    berth_vec3 high;
    berth_load_bounds(&q->load, &low, &high);
    double grown = q->blind + q->margin + SURROUNDINGS;
    low = vec3_sub(low, vec3(grown, grown, grown));
    high = vec3_add(high, vec3(grown, grown, grown));
    int covered = 0;
    for (int i = 0; i < 6 * LATTICE * LATTICE; i++) {
        int face = i / (LATTICE * LATTICE);
        int row = i / LATTICE % LATTICE;
        double shares[3];
        shares[face % 3] = face >= 3;
        shares[(face + 1) % 3] = (i % LATTICE + 0.5) / LATTICE;
        shares[(face + 2) % 3] = (row + 0.5) / LATTICE;
        berth_vec3 point =
            vec3(low.x + shares[0] * (high.x - low.x), low.y + shares[1] * (high.y - low.y),
                 low.z + shares[2] * (high.z - low.z));
        covered += berth_is_seen_free(q->snapshot, point) || berth_is_shadowed(q->snapshot, point);
    }
    return covered / (6.0 * LATTICE * LATTICE);
}

static berth_vec3 velocity_of(const crane_load *load)
{
    int last = load->trail_count - 1;
    return last < 1 ? vec3(0, 0, 0)
                    : vec3_scale(vec3_sub(load->trail[last], load->trail[0]),
                                 1 / (load->times[last] - load->times[0]));
}

static void measure(query *q, berth_load_report *report)
{
    for (int i = 0; i < q->snapshot->scene->camera_count; i++)
        if (camera_pose(q, i))
            q->blind = greater(q->blind, crane_padding(q->crane, i, camera_pose(q, i),
                                                       q->load.world_from_shape.translation));
    load_gap live;
    load_gap mapped = {.gap = INFINITY};
    report->live_clearance = live_clearance(q, ALL_OBSTACLES, &live);
    search_map(q, &q->load, &mapped);
    report->map_clearance = greater(mapped.gap - q->margin, 0);
    report->clearance = lesser(report->live_clearance, report->map_clearance);
    const load_gap *nearest = report->map_clearance < report->live_clearance ? &mapped : &live;
    report->found = isfinite(report->clearance);
    report->load_point = nearest->load_point;
    report->obstacle_point = nearest->obstacle_point;
    report->foreground_clearance = q->snapshot->scene->has_background
                                       ? live_clearance(q, FOREGROUND, &live)
                                       : report->clearance;
    report->time_to_contact = time_to_contact(q, report->velocity, report->clearance);
    double spread = q->crane->options.uncertainty;
    report->collision_probability = chance_of_gap(report->live_clearance, spread);
    if (q->map)
        report->collision_probability =
            berth_columns_risk(&q->load, q->map, q->margin, spread, report->collision_probability);
    report->coverage = coverage_of(q);
}

berth_status berth_crane_measure(berth_crane *crane, const berth_snapshot *snapshot,
                                 const berth_height_map *map, int load, berth_load_report *report,
                                 berth_error *error)
{
    berth_load_report made = berth_load_report_defaults();
    BERTH_TRY(berth_sized_write(report, &made, "berth_load_report", error));
    BERTH_NEED(crane, error);
    if (!snapshot || snapshot->scene != crane->scene)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the snapshot is not of the crane's scene");
    if (load < 0 || load >= crane->load_count)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no load %d; the crane has %d",
                          load, crane->load_count);
    const crane_load *own = &crane->loads[load];
    pthread_mutex_lock(&crane->lock);
    load_place place = crane->place.loads[load];
    made.velocity = velocity_of(own);
    pthread_mutex_unlock(&crane->lock);
    made.name = own->given.name;
    made.placed = place.is_known;
    if (made.placed) {
        made.shape = berth_load_shape(own, &place);
        berth_pose *pose = &made.shape.parent_from_shape;
        *pose = berth_pose_compose(&place.world_from_load, pose);
        piece_tree pieces = own->given.shape ? own->pieces : berth_pieces_of(&made.shape, NULL);
        query q = {crane,        snapshot,
                   map,          {&pieces, .world_from_shape = *pose},
                   place.margin, berth_solid_resolution(own->whole.solids)};
        measure(&q, &made);
    }
    made.warning = 0;
    for (int i = 0; i < BERTH_MAX_WARNINGS; i++)
        made.warning += made.clearance < crane->options.warnings[i];
    return berth_sized_write(report, &made, "berth_load_report", error);
}
