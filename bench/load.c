/* A crane's load against the height map, beside FCL on the same columns. */
#include "crane/search.h" /* first: its parameters would shadow a type of the peers */

#include "base/random.h"
#include "site.h"

#include <stdio.h>
#include <stdlib.h>

#define POSES 3000
#define PEER_SHARE 10 /* FCL gets every tenth */

static const struct {
    const char *label;
    double reach, below; /* of the poses from the site's middle, and of their clearance */
} ranges[] = {
    {"under 0.7 m away", 10, 0.7}, {"0.7 to 3 m away", 10, 3}, {"3 to 30 m away", 25, 30}};

static berth_pose pose_in_range(const placed_load *load, const berth_height_map *map, size_t range,
                                berth_random *random)
{
    double reach = ranges[range].reach;
    placed_load tried = *load;
    load_gap found;
    do {
        berth_vec3 at = random_in_box(random, vec3(-reach, -reach, 1), vec3(reach, reach, 10));
        double yaw = random_between(random, 0, BERTH_PI);
        tried.world_from_shape = berth_pose_from_rpy(at, vec3(0, BERTH_PI / 2, yaw));
        found.gap = ranges[range].below;
    } while (!berth_search_columns(&tried, map, &found) ||
             found.gap <= (range > 0 ? ranges[range - 1].below : 0));
    return tried.world_from_shape;
}

static double time_search(const placed_load *load, const berth_height_map *map, double *gap)
{
    load_gap found = {.gap = INFINITY};
    double start = now();
    berth_search_columns(load, map, &found);
    *gap = found.gap;
    return now() - start;
}

static void *open_peer(const column_peer *peer, const berth_height_map *map,
                       const berth_shape *shape)
{
    const berth_height_map_info *info = berth_height_map_describe(map);
    size_t count = (size_t)info->columns * (size_t)info->rows;
    float *heights = allocate(count, sizeof *heights);
    MUST(berth_height_map_read(map, heights, NULL, count, &error));
    void *made = peer->create(info, heights, shape);
    free(heights);
    return made;
}

static void race_peer(const column_peer *peer, void *columns, placed_load load,
                      const berth_height_map *map, const berth_pose *poses, int count)
{
    samples own = {0};
    samples other = {0};
    samples differences = {0};
    for (int i = 0; i < count; i += PEER_SHARE) {
        double gap = 0;
        load.world_from_shape = poses[i];
        add_sample(&own, time_search(&load, map, &gap));
        double start = now();
        double answer = peer->clearance(columns, &poses[i]);
        add_sample(&other, now() - start);
        add_sample(&differences, fabs(answer - gap));
    }
    double ratio = report_times(peer->name, &other).mean / summarise(&own).mean;
    expect_at_least("  over berth", ratio, 20, "x");
    report_value("  differs by at most", 1e3 * summarise(&differences).worst, "mm");
}

static void race(const settings *run, const berth_height_map *map, const berth_shape *shape)
{
    const column_peer *peer = find_peer(run, "fcl_columns");
    void *columns = peer ? open_peer(peer, map, shape) : NULL;
    piece_tree pieces = berth_pieces_of(shape, NULL);
    placed_load load = {.pieces = &pieces};
    berth_random random = {1};
    berth_pose *poses = allocate(POSES, sizeof *poses);
    for (size_t range = 0; range < COUNT(ranges); range++) {
        int count = repeats(run, POSES);
        for (int i = 0; i < count; i++)
            poses[i] = pose_in_range(&load, map, range, &random);
        samples seconds = {0};
        for (int i = 0; i < count; i++) {
            load.world_from_shape = poses[i];
            add_sample(&seconds, time_search(&load, map, &(double){0}));
        }
        char label[64];
        snprintf(label, sizeof label, "a %s, %s", shape->type == BERTH_SHAPE_BOX ? "box" : "pipe",
                 ranges[range].label);
        expect_at_most("  mean", 1e6 * report_times(label, &seconds).mean, 50, "us");
        if (peer)
            race_peer(peer, columns, load, map, poses, count);
    }
    free(poses);
    if (peer)
        peer->destroy(columns);
}

/* The load is placed after the last frame, so it is in none. It circles at 1 m/s. */
static void time_reports(const settings *run, const site *place, const berth_shape *shape)
{
    berth_load load = berth_load_defaults();
    load.shape = shape;
    berth_scene *scene = NULL;
    berth_crane *crane = NULL;
    MUST(berth_scene_create(&place->camera, 1, NULL, &scene, &error));
    MUST(berth_crane_create(scene, &load, 1, NULL, &crane, &error));
    berth_frame frame = berth_frame_defaults();
    frame.depth = (berth_image){place->millimetres, SITE_WIDTH, .height = SITE_HEIGHT};
    frame.world_from_camera = place->world_from_camera;
    MUST(berth_scene_update(scene, &frame, 1, &error));
    const berth_snapshot *snapshot = berth_scene_acquire(scene);
    samples seconds = {0};
    for (int i = 0; i < repeats(run, 1000); i++) {
        berth_crane_state state = berth_crane_state_defaults();
        state.time = i / 15.0;
        double angle = state.time / 7;
        berth_pose pose = berth_pose_from_rpy(
            vec3(7 * cos(angle), 7 * sin(angle), 6 + sin(3 * angle)), vec3(0, BERTH_PI / 2, angle));
        state.world_from_loads = &pose;
        berth_load_report report = berth_load_report_defaults();
        MUST(berth_crane_place(crane, &state, &error));
        double start = now();
        MUST(berth_crane_measure(crane, snapshot, place->map, 0, &report, &error));
        add_sample(&seconds, now() - start);
    }
    report_times("the pipe's whole report, with the shadows", &seconds);
    berth_snapshot_release(snapshot);
    berth_crane_destroy(crane);
    berth_scene_destroy(scene);
}

void bench_load(const settings *run)
{
    site place = site_open(4);
    while (place.steps < 2 * SITE_FRAMES)
        site_step(&place);
    report_value("static columns", (double)berth_height_map_describe(place.map)->static_cells, "");
    berth_shape pipe = {BERTH_SHAPE_CYLINDER, berth_pose_identity(), .radius = 0.25, .length = 2};
    race(run, place.map, &pipe);
    race(run, place.map,
         &(berth_shape){BERTH_SHAPE_BOX, berth_pose_identity(), .sides = {0.5, 0.5, 2}});
    time_reports(run, &place, &pipe);
    site_close(&place);
}
