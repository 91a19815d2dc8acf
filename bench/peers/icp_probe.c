/* berth's side of icp_peer.py:  icp_probe SOURCE TARGET REACH STEPS THREADS
 * The clouds are arrays of surfels. Prints the seconds, with the tree's, and the translation. */
#include "cloud/icp.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define MOST_POINTS 400000
#define PARTS 16 /* of the source, for the threads to share */

static surfels read_cloud(const char *path, berth_arena *arena)
{
    surfels cloud = {arena_array(arena, surfel, MOST_POINTS), 0};
    FILE *file = fopen(path, "rb");
    if (!file || !cloud.items)
        abort();
    cloud.count = (int)fread(cloud.items, sizeof(surfel), MOST_POINTS, file);
    fclose(file);
    return cloud;
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int argc, char **argv)
{
    berth_arena arena = {0};
    icp_link links[PARTS];
    icp problem = {
        .bodies = {{berth_pose_identity(), .scale = 1}, {berth_pose_identity(), 1, .moves = true}},
        .body_count = 2,
        .links = links,
        .link_count = PARTS};
    if (argc != 6 || berth_cpu_choose(&problem.level, NULL) != BERTH_OK)
        return 2;
    surfels source = read_cloud(argv[1], &arena);
    surfels target = read_cloud(argv[2], &arena);
    problem.team = berth_workers_start((int)strtol(argv[5], NULL, 10), &arena);

    double start = now();
    point_tree tree = berth_tree_make(target, &arena);
    for (int i = 0; i < PARTS; i++) {
        int first = source.count * i / PARTS;
        surfels part = {source.items + first, source.count * (i + 1) / PARTS - first};
        links[i] = (icp_link){1, 0, part, &tree,
                              .matches = arena_array(&arena, icp_match, (size_t)part.count)};
    }
    for (long step = strtol(argv[4], NULL, 10); step > 0; step--)
        berth_icp_step(&problem, (icp_gate){strtod(argv[3], NULL), INFINITY, -1, INFINITY});
    berth_vec3 moved = problem.bodies[1].common_from_body.translation;
    printf("%g %g %g %g\n", now() - start, moved.x, moved.y, moved.z);
    berth_workers_stop(problem.team);
    berth_arena_free(arena);
    return 0;
}
