/* The smooth field: building it, asking it, and how both grow. */
#include "rig.h"

#include <stdio.h>
#include <stdlib.h>

#define FRAMES 4
#define TYPICAL_FIRST 67    /* these four have 13,000 centres on average */
#define THESIS_FIRST 72     /* with a second camera, both 80 x 60, about 9,900 */
#define THESIS_SUPPORT 0.11 /* gives those about 543,000 non-zeros */
#define QUERIES 2000
#define COPIES 10

static berth_field_options options_of(berth_field_mode mode, int threads)
{
    berth_field_options options = berth_field_defaults();
    options.mode = mode;
    options.threads = threads;
    return options;
}

/* Starts as {0}. */
typedef struct builds {
    samples seconds;
    double centres, nonzeros, iterations; /* sums */
    int shortfalls;                       /* builds that did less than was asked */
} builds;

static void add_build(builds *all, double seconds, const berth_field_info *info)
{
    add_sample(&all->seconds, seconds);
    all->centres += (double)info->centres;
    all->nonzeros += (double)info->nonzeros;
    all->iterations += info->iterations;
    all->shortfalls += !info->converged || info->coarsened;
}

/* Returns the mean time. */
static double report_builds(const char *label, builds *all)
{
    double count = (double)all->seconds.count;
    double mean = report_times(label, &all->seconds).mean;
    printf("    %.0f centres, %.0f non-zeros, %.0f iterations%s\n", all->centres / count,
           all->nonzeros / count, all->iterations / count,
           all->shortfalls ? "; some were COARSENED OR UNCONVERGED" : "");
    return mean;
}

/* Returns the seconds that it took. */
static double build(berth_field_builder *builder, const berth_field_input *input,
                    berth_field_info *info)
{
    double start = now();
    MUST(berth_field_build(builder, input, &error));
    double seconds = now() - start;
    const berth_field *field = berth_field_acquire(builder);
    *info = *berth_field_describe(field);
    berth_field_release(field);
    return seconds;
}

/* The scene's update counts too. */
static double build_from_frames(const rig *setup, int step, berth_field_builder *builder,
                                berth_field_info *info)
{
    double seconds = rig_update(setup, step);
    berth_field_input input = berth_field_input_defaults();
    input.snapshot = berth_scene_acquire(setup->scene);
    seconds += build(builder, &input, info);
    berth_snapshot_release(input.snapshot);
    return seconds;
}

static double time_builds(const char *label, rig *setup, berth_field_options options, int rounds)
{
    berth_field_builder *builder = NULL;
    MUST(berth_field_builder_create(&options, &builder, &error));
    builds all = {0};
    berth_field_info info;
    rig_restart(setup);
    build_from_frames(setup, 0, builder, &info);
    for (int step = 1; step <= rounds * FRAMES; step++) {
        int forwards_only = step / FRAMES * 2 * (FRAMES - 1) + step % FRAMES;
        add_build(&all, build_from_frames(setup, forwards_only, builder, &info), &info);
    }
    berth_field_builder_destroy(builder);
    return report_builds(label, &all);
}

static double time_peer_builds(const rig *setup, const field_peer *peer, void *state)
{
    builds all = {0};
    for (int step = FRAMES - 1; step >= 0; step--) {
        double start = now();
        berth_field_info info = peer->build(state, rig_views(setup, step));
        add_build(&all, now() - start, &info);
    }
    return report_builds(peer->name, &all);
}

/* Where the field is not constant: within the support of a centre. */
static void choose_points(const berth_field *field, berth_vec3 points[QUERIES])
{
    const berth_field_info *info = berth_field_describe(field);
    berth_vec3 *centres = allocate(info->centres, sizeof *centres);
    berth_field_centres(field, centres, NULL, info->centres);
    berth_random random = {1};
    for (int i = 0; i < QUERIES; i++) {
        berth_vec3 near = centres[random_below(&random, (int)info->centres)];
        double away = random_between(&random, 0, info->support);
        points[i] = vec3_add_scaled(near, random_direction(&random), away);
    }
    free(centres);
}

static void race_evaluation(const field_peer *peer, const void *state, const berth_vec3 *points,
                            const double *own_values)
{
    samples seconds = {0};
    double worst = 0;
    for (int round = 0; round < 10; round++) {
        berth_vec3 gradient;
        double start = now();
        for (int i = 0; i < QUERIES; i++)
            worst =
                greater(fabs(peer->evaluate(state, points[i], &gradient) - own_values[i]), worst);
        add_sample(&seconds, (now() - start) / QUERIES);
    }
    report_times(peer->name, &seconds);
    report_value("  its values differ by at most", 1e3 * worst, "mm");
}

/* On the first frame, which is also the last that the peer built. */
static void time_evaluation(const settings *run, rig *setup, const field_peer *peer,
                            const void *state)
{
    berth_field_options options = options_of(BERTH_FIELD_INTERPOLATE, 1);
    berth_field_builder *builder = NULL;
    berth_field_info info;
    MUST(berth_field_builder_create(&options, &builder, &error));
    rig_restart(setup);
    build_from_frames(setup, 0, builder, &info);
    const berth_field *field = berth_field_acquire(builder);
    berth_vec3 points[QUERIES];
    berth_vec3 gradients[QUERIES];
    double values[QUERIES];
    choose_points(field, points);
    samples seconds = {0};
    for (int round = 0; round < repeats(run, 200); round++) {
        double start = now();
        MUST(berth_field_evaluate(field, points, QUERIES, values, gradients, NULL, &error));
        add_sample(&seconds, (now() - start) / QUERIES);
    }
    double mean = report_times("value and gradient, near the surfaces", &seconds).mean;
    expect_at_most("  a point", 1e6 * mean, 0.3, "us");
    if (peer)
        race_evaluation(peer, state, points, values);
    berth_field_release(field);
    berth_field_builder_destroy(builder);
}

/* Each round has the next frame's field. */
static void time_meshes(const settings *run, rig *setup)
{
    berth_field_builder *builder = NULL;
    MUST(berth_field_builder_create(NULL, &builder, &error));
    rig_restart(setup);
    samples seconds = {0};
    for (int round = 0; round < repeats(run, 40); round++) {
        berth_field_info info;
        berth_surface surface;
        build_from_frames(setup, round, builder, &info);
        const berth_field *field = berth_field_acquire(builder);
        double start = now();
        MUST(berth_field_surface(field, 0.01, 0.04, &surface, &error));
        add_sample(&seconds, now() - start);
        berth_surface_free(&surface);
        berth_field_release(field);
    }
    berth_field_builder_destroy(builder);
    expect_at_least("  rate", 1 / report_times("mesh at 0.04 m, one thread", &seconds).mean, 30,
                    "Hz");
}

void bench_field(const settings *run)
{
    rig setup = kitchen_from(run, TYPICAL_FIRST, 1, FRAMES, 1);
    double positive = time_builds("positive, frame to field, one thread", &setup,
                                  options_of(BERTH_FIELD_POSITIVE, 1), repeats(run, 20));
    expect_at_most("  a frame", 1e3 * positive, 7, "ms");
    time_builds("positive, two threads", &setup, options_of(BERTH_FIELD_POSITIVE, 2),
                repeats(run, 20));
    int rounds = run->brief ? 1 : 3;
    double alone = time_builds("interpolate, one thread", &setup,
                               options_of(BERTH_FIELD_INTERPOLATE, 1), rounds);
    double shared = time_builds("interpolate, two threads", &setup,
                                options_of(BERTH_FIELD_INTERPOLATE, 2), rounds);

    const field_peer *peer = find_peer(run, "eigen_field");
    berth_field_options options = berth_field_defaults();
    void *state = peer ? peer->create(&options) : NULL;
    if (peer) {
        double theirs = time_peer_builds(&setup, peer, state);
        expect_at_least("  positive is faster by", theirs / positive, 200, "times");
        expect_at_least("  interpolate is faster by", theirs / alone, 8, "times");
        expect_at_least("  and on two threads by", theirs / shared, 14, "times");
    }
    time_evaluation(run, &setup, peer, state);
    if (peer)
        peer->destroy(state);
    time_meshes(run, &setup);
    rig_free(&setup);
}

void bench_thesis(const settings *run)
{
    static const struct {
        const char *name;
        berth_field_mode mode;
        double target;
    } modes[] = {{"positive", BERTH_FIELD_POSITIVE, 300},
                 {"interpolate", BERTH_FIELD_INTERPOLATE, 60}};
    rig setup = kitchen_from(run, THESIS_FIRST, 2, FRAMES, 1 / 8.0);
    for (size_t i = 0; i < COUNT(modes); i++) {
        int rounds = run->brief ? 1 : (int)modes[i].target / 10;
        berth_field_options options = options_of(modes[i].mode, 2);
        options.support = THESIS_SUPPORT;
        double mean = time_builds(modes[i].name, &setup, options, rounds);
        expect_at_least("  rate", 1 / mean, modes[i].target, "Hz");
        time_builds("  with the default support", &setup, options_of(modes[i].mode, 2), rounds);
    }
    rig_free(&setup);
}

/* Each copy is a whole number of voxels from the last, and out of its reach. */
static size_t copy_readings(const view *image, berth_vec3 *points)
{
    const berth_intrinsics *camera = &image->intrinsics;
    size_t count = 0;
    for (int i = 0; i < camera->width * camera->height; i++) {
        int row = i / camera->width;
        uint16_t reading = image->millimetres[i];
        berth_vec3 ray =
            vec3((i % camera->width - camera->cx) / camera->fx, (row - camera->cy) / camera->fy, 1);
        if (reading != 0 && reading != UINT16_MAX)
            points[count++] =
                pose_apply(&image->world_from_camera, vec3_scale(ray, 1e-3 * reading));
    }
    for (size_t i = count; i < COPIES * count; i++)
        points[i] = vec3_add(points[i - count], vec3(6, 0, 0));
    return count;
}

typedef struct cost {
    double seconds, megabytes;
} cost;

/* An empty field between the builds keeps each from starting warm. */
static cost cost_of(const char *label, berth_field_options options, const berth_field_input *input,
                    int rounds)
{
    berth_field_builder *builder = NULL;
    double before = heap_megabytes();
    MUST(berth_field_builder_create(&options, &builder, &error));
    double megabytes = heap_megabytes() - before;
    builds all = {0};
    berth_field_input nothing = berth_field_input_defaults();
    for (int round = 0; round < rounds; round++) {
        berth_field_info info;
        build(builder, &nothing, &info);
        add_build(&all, build(builder, input, &info), &info);
    }
    berth_field_builder_destroy(builder);
    cost made = {report_builds(label, &all), megabytes};
    report_value("  memory", megabytes, "MB");
    return made;
}

void bench_centres(const settings *run)
{
    rig setup = kitchen_from(run, TYPICAL_FIRST + 1, 1, 1, 1);
    const view *image = setup.views;
    berth_vec3 *points = allocate(
        (size_t)COPIES * image->intrinsics.width * image->intrinsics.height, sizeof *points);
    size_t count = copy_readings(image, points);
    berth_field_input input = berth_field_input_defaults();
    input.points = points;
    /* From so far back, every copy is seen alike. */
    input.viewpoint = pose_apply(&image->world_from_camera, vec3(0, 0, -1e4));
    for (int mode = BERTH_FIELD_POSITIVE; mode <= (run->brief ? 0 : BERTH_FIELD_INTERPOLATE);
         mode++) {
        bool positive = mode == BERTH_FIELD_POSITIVE;
        int rounds = repeats(run, positive ? 20 : 2);
        berth_field_options options = options_of((berth_field_mode)mode, 1);
        options.max_centres = 15000;
        input.point_count = count;
        cost one = cost_of(positive ? "positive" : "interpolate", options, &input, 3 * rounds);
        options.max_centres *= COPIES;
        input.point_count *= COPIES;
        cost ten = cost_of("  ten copies", options, &input, rounds);
        expect_at_most("  time grows by", ten.seconds / one.seconds, 12, "times");
        expect_at_most("  memory grows by", ten.megabytes / one.megabytes, 12, "times");
    }
    free(points);
    rig_free(&setup);
}
