/* Drafting a cell file for people to edit, and running a recording from such a draft. */
#define _XOPEN_SOURCE 700 /* NOLINT(bugprone-reserved-identifier,cert-dcl*): for realpath() */
#include "pipeline/draft.h"

#include "base/sized.h"
#include "berth/files.h"
#include "io/output.h"
#include "io/path.h"
#include "pipeline/cell_live.h"
#include "pipeline/cell_text.h"

#include <limits.h>
#include <stdlib.h>

void berth_draft_add_overrides(cell_draft *draft)
{
    const berth_cell_options *options = &draft->reader->options;
    const berth_intrinsics *lens = options->intrinsics;
    if (lens)
        berth_text_add(&draft->text, "    intrinsics: {fx: %f, fy: %f, cx: %f, cy: %f}\n", lens->fx,
                       lens->fy, lens->cx, lens->cy);
    else if (draft->intrinsics_file)
        berth_text_add(&draft->text, "    intrinsics: %q\n", draft->intrinsics_file);
    if (options->depth_unit > 0)
        berth_text_add(&draft->text, "    depth_unit: %f\n", options->depth_unit);
    if (options->camera_pose)
        berth_text_add(&draft->text, "    pose: %p\n", options->camera_pose);
}

void berth_draft_add_camera_hints(cell_draft *draft, const char *name)
{
    berth_text_add(&draft->text,
                   "    # max_range: 6\n"
                   "    # background: %s-background.png  # 'berth learn' records it\n",
                   name);
}

void berth_draft_add_hints(cell_draft *draft, bool has_joints)
{
    if (!draft->has_robot)
        berth_text_add(&draft->text,
                       "# robot:\n#   urdf: arm.urdf\n#   joints: %q\n"
                       "#   pose: {xyz: [0, 0, 0], rpy: [0, 0, 0]}  # of its base\n",
                       has_joints ? draft->path : "joints.csv");
    berth_text_add(
        &draft->text,
        "# obstacles:\n"
        "#   workspace: {min: [-2, -2, 0.03], max: [2, 2, 2.5]}  # leaves out the floor\n");
}

static void tell_notes(const cell_draft *draft, const char *path)
{
    berth_lines lines = {span_of_buffer(&draft->notes), 0};
    path = strcmp(path, BERTH_WHOLE_DOMAIN) == 0 ? "ROS 2" : path;
    for (berth_span line; berth_lines_next(&lines, &line);)
        berth_warn(&draft->reader->options.notes, "%s: %.*s", path, (int)line.size, line.start);
}

static void release(cell_draft *draft)
{
    free(draft->text.data);
    free(draft->notes.data);
}

/* A line of a draft that nobody has seen is no place to name. */
static void drop_line_number(const char *path, berth_error *error)
{
    berth_span message = span_of(error->message);
    if (!span_starts_with(message, path) ||
        !span_starts_with(span_after(message, strlen(path)), ":"))
        return;
    const char *rest = error->message + strlen(path) + 1;
    rest = char_is_digit(*rest) ? strchr(rest, ' ') : NULL;
    if (!rest)
        return;
    berth_error cause;
    berth_error_set(&cause, "%s", strstr(rest, path) ? strstr(rest, path) : rest + 1);
    *error = cause;
    if (!span_starts_with(span_of(cause.message), path))
        berth_error_prefix(error, "%s", path);
}

static berth_status read_draft(cell_draft *draft, berth_recording *recording, berth_error *error)
{
    cell_reader *reader = draft->reader;
    const char *path = recording->path;
    BERTH_TRY(berth_draft_recording(draft, recording, error));
    berth_yaml_free(reader->yaml);
    reader->yaml = NULL;
    BERTH_TRY(berth_yaml_parse_first(path, span_of_buffer(&draft->text), &reader->yaml, error));
    const berth_yaml_node *root = berth_yaml_root(reader->yaml);
    /* A recording's own settings get no say over other files, devices or the network. */
    reader->only_path = path;
    berth_status status =
        berth_cell_check_keys(root, "version cameras robot obstacles separation field map", error);
    if (status == BERTH_OK)
        status = berth_cell_read_sections(reader, root, error);
    if (status != BERTH_OK)
        drop_line_number(path, error);
    return status;
}

/* Keeps the open recording, and nothing else of a cell that could not be read. */
static void start_again(cell_reader *reader, berth_recording *recording)
{
    berth_cell_options options = reader->options;
    berth_recording_hold(recording);
    berth_cell_reader_release(reader);
    berth_cell_reader_init(reader, &options);
    reader->parts.recordings[reader->parts.recording_count++] = recording;
}

berth_status berth_cell_read_recording(cell_reader *reader, const char *path, berth_error *error)
{
    berth_recording *recording = NULL;
    BERTH_TRY(berth_cell_recording(reader, path, &recording, error));
    cell_draft draft = {.reader = reader, .path = BERTH_OWN_PATH};
    berth_error cause;
    berth_status status = read_draft(&draft, recording, &cause);
    if (status != BERTH_OK && draft.has_robot && !reader->options.needs_robot) {
        berth_error about_robot = cause;
        release(&draft);
        start_again(reader, recording);
        draft = (cell_draft){.reader = reader, .path = BERTH_OWN_PATH, .leaves_out_robot = true};
        status = read_draft(&draft, recording, &cause);
        if (status == BERTH_OK)
            berth_warn(&reader->options.warnings, "the robot is left out: %s", about_robot.message);
    }
    if (status == BERTH_OK)
        tell_notes(&draft, path);
    release(&draft);
    if (status == BERTH_OK)
        return BERTH_OK;
    bool names_cell = strstr(cause.message, "cell") && !strstr(cause.message, "berth init");
    return berth_fail(error, status, "%s%s", cause.message,
                      names_cell ? "; 'berth init' writes a cell file" : "");
}

berth_status berth_cell_read_domain(cell_reader *reader, berth_error *error)
{
    const char *path = BERTH_WHOLE_DOMAIN;
    cell_draft draft = {.reader = reader, .path = path};
    berth_status status = berth_draft_domain(&draft, error);
    if (status == BERTH_OK) {
        tell_notes(&draft, path);
        status = berth_yaml_parse_first(path, span_of_buffer(&draft.text), &reader->yaml, error);
    }
    if (status == BERTH_OK)
        status = berth_cell_read_sections(reader, berth_yaml_root(reader->yaml), error);
    if (status != BERTH_OK && error)
        drop_line_number(path, error);
    release(&draft);
    return status;
}

/* `path` as a cell file at `cell_path` must name it. */
static const char *path_from(const char *cell_path, const char *path, berth_arena *arena)
{
    char folder[PATH_MAX];
    char whole[PATH_MAX];
    char *parent = cell_path && path ? berth_path_parent(cell_path) : NULL;
    bool is_found = parent && realpath(parent, folder) && realpath(path, whole);
    free(parent);
    if (!is_found)
        return path;
    size_t size = strlen(folder);
    bool is_within = strncmp(whole, folder, size) == 0 && whole[size] == '/';
    const char *kept = berth_arena_string(arena, is_within ? whole + size + 1 : whole);
    return kept ? kept : path;
}

static berth_status draft_source(cell_draft *draft, const char *path, berth_error *error)
{
    berth_file_kind kind = BERTH_FILE_DEPTH;
    BERTH_TRY(berth_file_identify(path, &kind, error));
    berth_text_add(&draft->text, "# A cell for berth, in metres, radians and seconds. Paths are "
                                 "relative to this file.\n");
    if (kind == BERTH_FILE_RECORDING) {
        berth_recording *recording = NULL;
        BERTH_TRY(berth_cell_recording(draft->reader, path, &recording, error));
        return berth_draft_recording(draft, recording, error);
    }
    if (span_starts_with(span_of(path), BERTH_WHOLE_DOMAIN))
        return berth_draft_domain(draft, error);
    BERTH_TRY(berth_cell_add_source(draft->reader, path, error));
    const berth_cell_parts *parts = &draft->reader->parts;
    berth_text_add(&draft->text, "version: 1\ncameras:\n  - name: %q\n    depth: %q\n",
                   parts->cameras[0].name, draft->path);
    berth_draft_add_overrides(draft);
    if (!draft->reader->options.camera_pose && !parts->streams[0].info.has_poses)
        berth_text_add(&draft->text,
                       "    # pose: {xyz: [0, 0, 0], rpy: [0, 0, 0]}  # in optical axes\n");
    berth_draft_add_camera_hints(draft, parts->cameras[0].name);
    berth_draft_add_hints(draft, false);
    return draft->text.failed ? berth_fail_memory(error) : BERTH_OK;
}

static berth_status write_text(FILE *stream, const void *text, berth_error *error)
{
    (void)error;
    fputs(text, stream);
    return BERTH_OK;
}

berth_status berth_cell_draft(const char *path, const berth_cell_options *options,
                              const char *cell_path, char **text, berth_error *error)
{
    BERTH_NEED(path, error);
    BERTH_NEED(text, error);
    *text = NULL;
    berth_cell_options chosen = berth_cell_defaults();
    BERTH_TRY(berth_sized_read(&chosen, options, 0, "berth_cell_options", error));
    if (cell_path && !berth_path_has_extension(cell_path, ".yaml .yml"))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s: end a cell file's name in .yaml",
                          cell_path);
    if (cell_path && berth_path_exists(cell_path))
        return berth_fail(error, BERTH_ERROR_FILE,
                          "%s: exists, and may hold your settings; remove it, or name another file",
                          cell_path);
    cell_reader reader;
    berth_cell_reader_init(&reader, &chosen);
    cell_draft draft = {.reader = &reader,
                        .path = path_from(cell_path, path, &reader.arena),
                        .intrinsics_file =
                            path_from(cell_path, chosen.intrinsics_file, &reader.arena),
                        .is_for_editing = true};
    berth_status status = draft_source(&draft, path, error);
    if (status == BERTH_OK && cell_path)
        status = berth_output_write(cell_path, write_text, draft.text.data, error);
    if (status == BERTH_OK) {
        tell_notes(&draft, path);
        *text = draft.text.data;
        draft.text.data = NULL;
    }
    release(&draft);
    berth_cell_reader_release(&reader);
    return status;
}
