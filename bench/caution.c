/* What caution costs, in the simulated cell. No figure here depends on the machine. */
#include "base/random.h"
#include "bench.h"
#include "sim/stage.h"
#include "sim/truth.h"

#include <stdio.h>

#define WIDTH 640
#define HEIGHT 480
#define FRAME_RATE 30
#define NEAREST_PERSON 0.1
#define STOP_DISTANCE 0.05
#define ONE_PIXEL 0.006 /* at the arm */

/* Without `noisy`, the sensors are perfect. */
static berth_sim_stage stage_with(int cameras, bool noisy, bool backgrounds)
{
    berth_sim_stage stage = berth_sim_stage_of(cameras, WIDTH, HEIGHT);
    stage.backgrounds = backgrounds;
    stage.sensor = noisy ? berth_sim_typical_sensor() : stage.sensor;
    for (int i = 0; i < cameras; i++)
        stage.cameras[i].flying_pixels = noisy;
    return stage;
}

/* Every other one stands in line between the arm and one of the first two cameras. */
static berth_sim_person random_person(const berth_sim_world *world, int number,
                                      berth_random *random)
{
    berth_vec3 eye = world->world_from_camera[random_below(random, 2)].translation;
    berth_vec3 draw = random_in_box(random, vec3(-1, 0.9, 0), vec3(1, 1.4, 1));
    double bearing = number % 2 ? BERTH_PI * draw.x : atan2(eye.y, eye.x) + 0.15 * draw.x;
    return (berth_sim_person){
        .x = draw.y * cos(bearing),
        .y = draw.y * sin(bearing),
        .heading = bearing + BERTH_PI,
        .reach = draw.z,
        .target = random_in_box(random, vec3(-0.3, -0.5, 0.9), vec3(0.7, 0.5, 1.5))};
}

static void set_scene(berth_sim_stage *stage, int people, int number, berth_random *random)
{
    do {
        berth_sim_arm_task(random_between(random, 0, BERTH_SIM_PERIOD), stage->joints, NULL);
        stage->actor_count = 0;
        for (int i = 0; i < people; i++) {
            berth_sim_person person = random_person(&stage->world, number + i, random);
            berth_sim_stage_add_person(stage, &person);
        }
    } while (berth_sim_stage_clearance(stage) < NEAREST_PERSON);
}

static void print_stops(int scenes, int people, int cameras, berth_unknown rule, bool noisy)
{
    berth_sim_stage stage = stage_with(cameras, noisy, true);
    stage.scene_options.unknown = rule;
    stage.guard_options.remember = 0;
    MUST(berth_sim_stage_start(&stage, &error));
    berth_random random = {1};
    int stops = 0;
    int high = 0;
    double loss = 0;
    double highest = 0;
    for (int i = 0; i < scenes; i++) {
        set_scene(&stage, people, i, &random);
        berth_assessment seen;
        MUST(berth_sim_stage_update(&stage, i, &error));
        MUST(berth_sim_stage_assess(&stage, i, NULL, &seen, &error));
        double truth = berth_sim_stage_clearance(&stage);
        stops += seen.foreground_clearance < STOP_DISTANCE || seen.health != BERTH_HEALTH_OK;
        high += seen.foreground_clearance > truth + ONE_PIXEL;
        loss += greater(truth - seen.foreground_clearance, 0);
        highest = greater(highest, seen.foreground_clearance - truth);
    }
    printf("| %d | %d%s%s | %.0f %% | %.0f mm | ", people, cameras, noisy ? ", noisy" : "",
           rule == BERTH_UNKNOWN_HIDDEN ? ", `unknown: hidden`" : "", 100.0 * stops / scenes,
           1e3 * loss / scenes);
    if (isinf(highest))
        printf("%d, out of view |\n", high);
    else if (high)
        printf("%d, by up to %.0f mm |\n", high, 1e3 * highest);
    else
        puts("never |");
    berth_sim_stage_stop(&stage);
}

void bench_stops(const settings *run)
{
    int scenes = repeats(run, 100);
    printf("%d scenes in each row\n\n"
           "| People | Cameras | Needless stops | Mean loss | Too high by over a pixel |\n"
           "|---|---|---|---|---|\n",
           scenes);
    for (int people = 1; people <= 3; people += 2)
        for (int cameras = 1; cameras <= 4; cameras *= 2) {
            print_stops(scenes, people, cameras, BERTH_UNKNOWN_FREE, false);
            if (cameras > 1) {
                print_stops(scenes, people, cameras, BERTH_UNKNOWN_FREE, true);
                print_stops(scenes, people, cameras, BERTH_UNKNOWN_HIDDEN, false);
                print_stops(scenes, people, cameras, BERTH_UNKNOWN_HIDDEN, true);
            }
        }
}

/* From a link's axis to a body part: the distance, and the share along the axis where it is least.
 */
static double nearest_share(berth_capsule link, const berth_shape *part, double *share)
{
    double least = INFINITY;
    for (int i = 0; i <= 16; i++) {
        berth_vec3 point = vec3_lerp(link.a, link.b, i / 16.0);
        double distance =
            berth_sim_true_distance((berth_capsule){point, point, link.radius}, part, 1);
        *share = distance < least ? i / 16.0 : *share;
        least = lesser(least, distance);
    }
    return least;
}

/* The speed scale from the true pair of each link with each body part. */
static double perfect_scale(const berth_sim_stage *stage, const double *velocities)
{
    const double instant = 1e-3;
    berth_sim_stage later = *stage;
    for (int i = 0; i < BERTH_SIM_ARM_JOINTS; i++)
        later.joints[i] += instant * velocities[i];
    double scale = 1;
    for (int link = 1; link < BERTH_SIM_ARM_LINKS; link++) {
        berth_capsule from = berth_sim_stage_link(stage, link);
        berth_capsule to = berth_sim_stage_link(&later, link);
        for (const berth_shape *part = stage->actors; part < stage->actors + stage->actor_count;
             part++) {
            double share = 0;
            double distance = nearest_share(from, part, &share);
            berth_vec3 moved = vec3_lerp(to.a, to.b, share);
            double closed = distance - berth_sim_true_distance(
                                           (berth_capsule){moved, moved, to.radius}, part, 1);
            if (closed > 1e-6)
                scale = lesser(scale, berth_separation_speed(NULL, distance, 0) * instant / closed);
        }
    }
    return scale;
}

static void print_speeds(int frames, int cameras, bool backgrounds, bool remembers)
{
    berth_sim_stage stage = stage_with(cameras, true, backgrounds);
    stage.guard_options.remember *= remembers;
    MUST(berth_sim_stage_start(&stage, &error));
    double sums[2] = {0}; /* with the arm's velocities, and without */
    double perfect[2] = {0};
    for (int i = 0; i < frames; i++) {
        double time = (double)i / FRAME_RATE;
        double velocities[BERTH_SIM_ARM_JOINTS];
        berth_sim_arm_task(time, stage.joints, velocities);
        berth_sim_person person = berth_sim_visitor(time);
        stage.actor_count = 0;
        berth_sim_stage_add_person(&stage, &person);
        MUST(berth_sim_stage_update(&stage, time, &error));
        for (int k = 0; k < 2; k++) {
            berth_assessment seen;
            MUST(berth_sim_stage_assess(&stage, time, k ? NULL : velocities, &seen, &error));
            sums[k] += seen.speed_scale;
        }
        perfect[0] += perfect_scale(&stage, velocities);
        perfect[1] += lesser(berth_separation_speed(NULL, berth_sim_stage_clearance(&stage), 0), 1);
    }
    printf("| %d | %s%s |", cameras, backgrounds ? "yes" : "no",
           remembers ? "" : ", `remember: 0`");
    for (int k = 0; k < 2; k++)
        printf(" %.3f of %.3f (%.0f %%) |", sums[k] / frames, perfect[k] / frames,
               100 * sums[k] / perfect[k]);
    putchar('\n');
    berth_sim_stage_stop(&stage);
}

void bench_speed(const settings *run)
{
    int frames = repeats(run, (int)BERTH_SIM_PERIOD * FRAME_RATE);
    puts("\n| Cameras | Background | With commanded velocities | Without |\n|---|---|---|---|");
    for (int backgrounds = 0; backgrounds < 2; backgrounds++)
        for (int cameras = 1; cameras <= 4; cameras *= 2)
            print_speeds(frames, cameras, backgrounds, true);
    print_speeds(frames, 4, true, false);
}
