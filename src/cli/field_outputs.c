#include "field_outputs.h"

#include <stdlib.h>

#define DEFAULT_LEVEL 0
#define DEFAULT_CELL 0.04
#define POINTS_BETWEEN_UPDATES 16384 /* of the progress bar */

const cli_flag cli_field_points_flag = {.name = "--points",
                                        .type = CLI_TEXT,
                                        .value = "FILE",
                                        .help =
                                            "give f, its gradient and its Hessian at these points"};
const cli_flag cli_field_output_flag = {
    .name = "--output",
    .alias = "-o",
    .type = CLI_TEXT,
    .value = "FILE",
    .help = "write those to .csv or .npy (default: standard output)"};
const cli_flag cli_field_centres_flag = {.name = "--centres",
                                         .type = CLI_TEXT,
                                         .value = "FILE",
                                         .help = "write x,y,z,weight to .csv or .npy"};
const cli_flag cli_field_mesh_flag = {.name = "--mesh",
                                      .type = CLI_TEXT,
                                      .value = "FILE",
                                      .help = "write a level set to .ply, .obj, .stl or .glb"};
const cli_flag cli_field_level_flag = {
    .name = "--level",
    .type = CLI_NUMBER,
    .value = "F",
    .help = "the value of f on the mesh, below the offset (default 0)"};
const cli_flag cli_field_cell_flag = {.name = "--resolution",
                                      .type = CLI_POSITIVE,
                                      .value = "METRES",
                                      .help = "the side of the mesh's cells (default 0.04)"};

static const char *const sample_columns[] = {"x",   "y",   "z",   "f",   "gx",  "gy", "gz",
                                             "hxx", "hxy", "hxz", "hyy", "hyz", "hzz"};
static const char *const centre_columns[] = {"x", "y", "z", "weight"};

typedef struct sample_row {
    berth_vec3 point;
    double value;
    berth_vec3 gradient;
    berth_hessian hessian;
} sample_row;
_Static_assert(sizeof(sample_row) == CLI_COUNT(sample_columns) * sizeof(double), "a plain row");

typedef struct centre_row {
    berth_vec3 at;
    double weight;
} centre_row;

bool cli_field_has_outputs(const cli_call *call)
{
    return cli_text(call, &cli_field_points_flag) || cli_text(call, &cli_field_centres_flag) ||
           cli_text(call, &cli_field_mesh_flag);
}

int cli_field_check_outputs(const cli_call *call, double offset)
{
    if (cli_text(call, &cli_field_output_flag) && !cli_text(call, &cli_field_points_flag))
        return cli_wrong_call(call->command, "-o takes the values at --points, which is missing");
    if (!cli_text(call, &cli_field_mesh_flag) &&
        (cli_text(call, &cli_field_level_flag) || cli_text(call, &cli_field_cell_flag)))
        return cli_wrong_call(call->command, "--level and --resolution need --mesh FILE");
    double level = cli_number(call, &cli_field_level_flag, DEFAULT_LEVEL);
    if (level >= offset)
        return cli_wrong_call(call->command,
                              "--level %g must be below the offset, %g, which is the value of f in "
                              "free space; try %g",
                              level, offset, offset / 2);
    return CLI_OK;
}

static void fill_samples(const char *path, const berth_field *field, const berth_vec3 *points,
                         size_t count, sample_row *rows)
{
    size_t unusable = 0;
    for (size_t i = 0; i < count; i++) {
        if (i % POINTS_BETWEEN_UPDATES == 0)
            cli_progress("points", i, count);
        sample_row *row = &rows[i];
        row->point = points[i];
        if (berth_field_evaluate(field, &row->point, 1, &row->value, &row->gradient, &row->hessian,
                                 NULL) != BERTH_OK) {
            *row = (sample_row){points[i], NAN, {NAN, NAN, NAN}, {NAN, NAN, NAN, NAN, NAN, NAN}};
            unusable++;
        }
    }
    if (unusable > 0)
        cli_warn("%s: %zu of %zu points are not finite; their values read nan", path, unusable,
                 count);
}

/* The caller frees the rows. */
static int sample_points(const char *path, const berth_field *field, sample_row **rows,
                         size_t *count)
{
    berth_error error;
    berth_vec3 *points = NULL;
    CLI_TRY(cli_check(berth_points_load(path, &points, count, NULL, &error), &error));
    *rows = calloc(*count + 1, sizeof **rows);
    if (*rows)
        fill_samples(path, field, points, *count, *rows);
    berth_points_free(points);
    return *rows ? CLI_OK : cli_fail("out of memory for %zu points", *count);
}

static int save_centres(const char *path, const berth_field *field)
{
    size_t count = berth_field_describe(field)->centres;
    berth_vec3 *centres = calloc(count + 1, sizeof *centres);
    double *weights = calloc(count + 1, sizeof *weights);
    centre_row *rows = calloc(count + 1, sizeof *rows);
    int code = CLI_OK;
    if (centres && weights && rows) {
        berth_field_centres(field, centres, weights, count);
        for (size_t i = 0; i < count; i++)
            rows[i] = (centre_row){centres[i], weights[i]};
        code = cli_save_rows(&(berth_rows){centre_columns, CLI_COUNT(centre_columns),
                                           (const double *)rows, .count = count},
                             path);
    } else {
        code = cli_fail("out of memory for %zu centres", count);
    }
    free(rows);
    free(weights);
    free(centres);
    return code;
}

static int save_mesh(const cli_call *call, const char *path, const berth_field *field,
                     cJSON *record)
{
    double level = cli_number(call, &cli_field_level_flag, DEFAULT_LEVEL);
    double cell = cli_number(call, &cli_field_cell_flag, DEFAULT_CELL);
    berth_error error;
    berth_surface surface;
    double start = cli_now();
    if (berth_field_surface(field, level, cell, &surface, &error) != BERTH_OK)
        return cli_fail("%s: %s (--resolution)", path, error.message);
    cJSON_AddNumberToObject(record, "mesh_ms", round(1e6 * (cli_now() - start)) / 1e3);
    cJSON_AddNumberToObject(record, "triangles", (double)surface.triangle_count);
    int code = cli_check(berth_surface_save(path, &surface, &error), &error);
    if (code == CLI_OK && surface.triangle_count == 0)
        cli_warn("%s: the mesh is empty: %s", path,
                 berth_field_describe(field)->centres == 0
                     ? "there are no obstacles"
                     : "no cell crosses the level; try a higher --level or a smaller --resolution");
    berth_surface_free(&surface);
    return code;
}

/* The mesh comes first, since it is the likeliest to be refused. */
static int save_files(const cli_call *call, const berth_field *field, const berth_rows *samples,
                      cJSON *record)
{
    const char *output = cli_text(call, &cli_field_output_flag);
    const char *centres = cli_text(call, &cli_field_centres_flag);
    const char *mesh = cli_text(call, &cli_field_mesh_flag);
    if (mesh)
        CLI_TRY(save_mesh(call, mesh, field, record));
    if (output)
        CLI_TRY(cli_save_rows(samples, output));
    return centres ? save_centres(centres, field) : CLI_OK;
}

int cli_field_write(const cli_call *call, const berth_field *field, cli_report *report,
                    cJSON *record)
{
    const char *points = cli_text(call, &cli_field_points_flag);
    bool prints_samples = points && !cli_text(call, &cli_field_output_flag);
    sample_row *rows = NULL;
    size_t count = 0;
    int code = points ? sample_points(points, field, &rows, &count) : CLI_OK;
    berth_rows samples = {sample_columns, CLI_COUNT(sample_columns), (const double *)rows,
                          .count = count};
    if (code == CLI_OK)
        code = save_files(call, field, &samples, record);
    if (code == CLI_OK && (call->json || !prints_samples))
        code = cli_report_row(report, record);
    else
        cJSON_Delete(record);
    if (code == CLI_OK && prints_samples)
        code = cli_print_rows(&samples, call->json);
    free(rows);
    return code;
}
