/* The height map's update, and its clustering beside Open3D's. */
#include "site.h"

#include "base/vec3.h"
#include "cloud/cluster.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define TOLERANCE 0.3F
#define LOWEST 0.2 /* metres; of a reading that is not the ground's */

void bench_heights(const settings *run)
{
    site place = site_open(1);
    samples seconds = {0};
    site_step(&place);
    for (int i = 0; i < repeats(run, 200); i++)
        add_sample(&seconds, site_step(&place));
    expect_at_most("  mean", 1e3 * report_times("clustering and update", &seconds).mean, 10, "ms");
    report_value("static columns", (double)berth_height_map_describe(place.map)->static_cells, "");
    site_close(&place);
}

static size_t standing_points(const site *place, cloud_point *points)
{
    const berth_intrinsics *lens = &place->camera.intrinsics;
    const uint16_t *reading = place->millimetres;
    size_t count = 0;
    for (int v = 0; v < SITE_HEIGHT; v++)
        for (int u = 0; u < SITE_WIDTH; u++, reading++) {
            berth_vec3 ray = vec3((u - lens->cx) / lens->fx, (v - lens->cy) / lens->fy, 1);
            berth_vec3 at = pose_apply(place->world_from_camera, vec3_scale(ray, 0.001 * *reading));
            if (*reading > 0 && at.z > LOWEST && fabs(at.x) < 10 && fabs(at.y) < 5.75)
                points[count++] = (cloud_point){(float)at.x, (float)at.y, (float)at.z};
        }
    return count;
}

static void race_open3d(const cloud_point *points, size_t count, double seconds, size_t clusters)
{
    char path[] = BUILD_FOLDER "/bench/points.f32";
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(points, sizeof *points, count, file) != count || fclose(file) != 0)
        die("cannot write the points for Open3D");
    double results[2];
    run_python_peer("cluster_open3d.py", path, results);
    unlink(path);
    report_value("Open3D's cluster_dbscan", 1e3 * results[0], "ms");
    expect_at_least("  over berth", results[0] / seconds, 20, "x");
    expect_at_most("  differs by", fabs(results[1] - (double)clusters), 0, "clusters");
}

void bench_clusters(const settings *run)
{
    site place = site_open(1);
    cloud_point *points = allocate((size_t)SITE_WIDTH * SITE_HEIGHT, sizeof *points);
    size_t count = standing_points(&place, points);
    berth_arena arena = {0};
    clusterer *work = berth_clusterer_create(count, &arena);
    if (!work)
        die("out of memory");
    samples seconds = {0};
    size_t clusters = 0;
    for (int i = 0; i < repeats(run, 100); i++) {
        double start = now();
        clusters = berth_cluster(work, points, count, TOLERANCE).count;
        add_sample(&seconds, now() - start);
    }
    char label[64];
    snprintf(label, sizeof label, "%zu points into %zu clusters", count, clusters);
    double mean = report_times(label, &seconds).mean;
    if (run->peers && run->is_named)
        race_open3d(points, count, mean, clusters);
    else
        puts("  for Open3D, which is large, name this section: ./dev bench clusters");
    berth_arena_free(arena);
    free(points);
    site_close(&place);
}
