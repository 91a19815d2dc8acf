/* berth distance: from each point of a file to the obstacles in one frame. */
#include "open.h"
#include "watch.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#define BLOCK_POINTS 256             /* what a thread takes at a time */
#define ROUND_POINTS ((size_t)65536) /* between two updates of the progress bar */
#define MAX_HELPERS 255

static const cli_flag points_flag = {.name = "--points",
                                     .type = CLI_TEXT,
                                     .value = "FILE",
                                     .help = "CSV, XYZ, NPY, PLY or PCD, in world coordinates",
                                     .required = true};
static const cli_flag output_flag = {.name = "--output",
                                     .alias = "-o",
                                     .type = CLI_TEXT,
                                     .value = "FILE",
                                     .help =
                                         "write .csv or .npy (default: CSV on standard output)"};
static const cli_flag radius_flag = {.name = "--radius",
                                     .type = CLI_POSITIVE,
                                     .value = "METRES",
                                     .help = "look no further, and cap the distance there"};
/* In the order of berth_method. */
static const cli_flag method_flag = {.name = "--method",
                                     .type = CLI_CHOICE,
                                     .value = "min|mean|hybrid",
                                     .help = "default min; the other two need --radius"};

static const char *const columns[] = {"x", "y", "z", "distance", "nx", "ny", "nz", "seen"};
#define COLUMN_COUNT CLI_COUNT(columns)

typedef struct row {
    double values[COLUMN_COUNT];
} row;

/* Points that several threads measure, block by block. */
typedef struct query_round {
    const berth_snapshot *snapshot;
    berth_distance_options options;
    const berth_vec3 *points;
    row *rows;
    size_t count;
    atomic_size_t next;
    atomic_bool failed;
    berth_error error; /* from the thread that failed first */
} query_round;

static void measure_block(query_round *work, size_t first, size_t count)
{
    berth_vec3 finite[BLOCK_POINTS];
    berth_distance results[BLOCK_POINTS];
    size_t finite_count = 0;
    for (size_t i = first; i < first + count; i++)
        if (cli_is_finite(work->points[i]))
            finite[finite_count++] = work->points[i];
    berth_error error;
    if (finite_count > 0 && berth_distance_to_points(work->snapshot, finite, finite_count,
                                                     &work->options, results, &error) != BERTH_OK) {
        if (!atomic_exchange(&work->failed, true))
            work->error = error;
        return;
    }
    const berth_distance unknown = {.distance = NAN, .direction = {NAN, NAN, NAN}};
    for (size_t i = first, taken = 0; i < first + count; i++) {
        berth_vec3 point = work->points[i];
        const berth_distance *result = cli_is_finite(point) ? &results[taken++] : &unknown;
        berth_vec3 away = result->direction;
        work->rows[i] = (row){
            {point.x, point.y, point.z, result->distance, away.x, away.y, away.z, result->seen}};
    }
}

static void *measure_remaining_blocks(void *context)
{
    query_round *work = context;
    for (;;) {
        size_t first = atomic_fetch_add(&work->next, BLOCK_POINTS);
        if (first >= work->count)
            return NULL;
        size_t left = work->count - first;
        measure_block(work, first, left < BLOCK_POINTS ? left : BLOCK_POINTS);
    }
}

/* A thread that cannot start leaves its share to the others. */
static int measure_round(const cli_call *call, query_round *work)
{
    pthread_t helpers[MAX_HELPERS];
    size_t started = 0;
    while (started < MAX_HELPERS && (int)started + 1 < call->threads &&
           (started + 1) * BLOCK_POINTS < work->count &&
           pthread_create(&helpers[started], NULL, measure_remaining_blocks, work) == 0)
        started++;
    measure_remaining_blocks(work);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
    return work->failed ? cli_fail("%s: %s", cli_text(call, &points_flag), work->error.message)
                        : CLI_OK;
}

static int measure(const cli_call *call, const berth_snapshot *snapshot, const berth_vec3 *points,
                   size_t count, row *rows)
{
    berth_distance_options options = berth_distance_defaults();
    options.method = (berth_method)cli_choice(call, &method_flag, BERTH_METHOD_MIN);
    options.radius = cli_number(call, &radius_flag, INFINITY);
    for (size_t done = 0; done < count; done += ROUND_POINTS) {
        cli_progress("points", done, count);
        query_round work = {.snapshot = snapshot,
                            .options = options,
                            .points = points + done,
                            .rows = rows + done,
                            .count = count - done < ROUND_POINTS ? count - done : ROUND_POINTS};
        CLI_TRY(measure_round(call, &work));
    }
    cli_progress_erase();
    return CLI_OK;
}

static int write_rows(const cli_call *call, const row *rows, size_t count)
{
    const char *path = cli_text(call, &output_flag);
    berth_rows table = {columns, COLUMN_COUNT, (const double *)rows, count,
                        .whole = 1 << (COLUMN_COUNT - 1)};
    if (path)
        CLI_TRY(cli_save_rows(&table, path));
    return path && !call->json ? CLI_OK : cli_print_rows(&table, call->json);
}

static int report_points(const cli_call *call, berth_cell *cell, const berth_vec3 *points,
                         size_t count)
{
    size_t unusable = 0;
    for (size_t i = 0; i < count; i++)
        unusable += !cli_is_finite(points[i]);
    if (unusable > 0)
        cli_warn("%s: %zu of %zu points are not finite; their distances read nan",
                 cli_text(call, &points_flag), unusable, count);

    row *rows = calloc(count + 1, sizeof *rows);
    if (!rows)
        return cli_fail("out of memory for %zu points", count);
    const berth_snapshot *snapshot = berth_cell_snapshot(cell);
    int code = measure(call, snapshot, points, count, rows);
    if (code == CLI_OK)
        code = write_rows(call, rows, count);
    free(rows);
    return code;
}

static int report_cell(const cli_call *call, berth_cell *cell)
{
    size_t frame = cli_frames(call, cell).first;
    CLI_TRY(cli_step(call, cell, frame));
    CLI_TRY(cli_watch_cameras(&(cli_watch){.unwanted = ~(1U << BERTH_HEALTH_OK)}, cell, frame));
    berth_error error;
    berth_vec3 *points = NULL;
    size_t count = 0;
    CLI_TRY(cli_check(
        berth_points_load(cli_text(call, &points_flag), &points, &count, NULL, &error), &error));
    int code = report_points(call, cell, points, count);
    berth_points_free(points);
    return code;
}

static int run(const cli_call *call)
{
    if (cli_choice(call, &method_flag, BERTH_METHOD_MIN) != BERTH_METHOD_MIN &&
        !cli_text(call, &radius_flag))
        return cli_wrong_call(call->command, "--method %s needs a radius, such as --radius 0.4",
                              cli_text(call, &method_flag));
    return cli_with_cell(call, berth_cell_defaults(), report_cell);
}

const cli_command cli_distance_command = {
    .name = "distance",
    .operand = "SOURCE",
    .summary = "the distance from points to the obstacles in one frame",
    .details = "SOURCE is a depth image, a folder of them, a TUM folder or a cell file.\n"
               "Each point gets a row x,y,z,distance,nx,ny,nz,seen: n points away from the\n"
               "obstacle, and seen is 1 where some camera sees the point free.",
    .example = "berth distance depth.png --intrinsics 585,585,320,240 --points points.csv",
    .flags = (const cli_flag *const[]){&points_flag, &output_flag, &radius_flag, &method_flag,
                                       CLI_SOURCE_FLAGS, NULL},
    .run = run,
};
