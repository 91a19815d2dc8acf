/* The calibration files of Middlebury and KITTI: lines of a key and its numbers. */
#include "vision/rig.h"

#include "io/calibration.h"
#include "io/number.h"

#include <math.h>

typedef struct keyed_text {
    const char *path;
    berth_span text;
} keyed_text;

/* Gives the number of the key's line, or 0. */
static size_t find_key(const keyed_text *file, const char *key, berth_span *value)
{
    berth_lines lines = {.rest = file->text};
    berth_span word;
    while (berth_lines_next(&lines, value))
        if (berth_span_next_word(value, ":=" BERTH_BLANKS, &word) && span_is(word, key))
            return lines.number;
    return 0;
}

/* In YAML, such a key would have a tag or a list after it. */
static bool has_numbers(const keyed_text *file, const char *key)
{
    berth_span value;
    berth_span word;
    double number = 0;
    return find_key(file, key, &value) && berth_span_next_word(&value, ":=" BERTH_BLANKS, &word) &&
           berth_number_parse(word, &number);
}

static berth_status read_key(const keyed_text *file, const char *key, double *values, size_t count,
                             berth_error *error)
{
    berth_span rest;
    size_t line = find_key(file, key, &rest);
    if (!line)
        return berth_fail(error, BERTH_ERROR_FORMAT, "%s: has no %s; give the whole file",
                          file->path, key);
    size_t found = 0;
    bool is_sound = true;
    for (berth_span word; is_sound && berth_span_next_word(&rest, ":=[];" BERTH_BLANKS, &word);
         found++)
        is_sound =
            found < count && berth_number_parse(word, &values[found]) && isfinite(values[found]);
    if (!is_sound || found != count)
        return berth_fail(error, BERTH_ERROR_FORMAT, "%s:%zu: %s needs %zu finite number%s",
                          file->path, line, key, count, count == 1 ? "" : "s");
    return BERTH_OK;
}

/* A size of 0 means that the file states none. */
static berth_status check_size(const keyed_text *file, const stereo_rig *rig, const double size[2],
                               berth_error *error)
{
    if (size[0] == 0 ? !berth_intrinsics_suggest_other_size(&rig->eyes[0].rectified)
                     : size[0] == rig->width && size[1] == rig->height)
        return BERTH_OK;
    char stated[64] = "another size";
    if (size[0] != 0)
        snprintf(stated, sizeof stated, "size %.0f x %.0f", size[0], size[1]);
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "%s: is for images of %s, but these are %d x %d; give the calibration of "
                      "this pair at this size",
                      file->path, stated, rig->width, rig->height);
}

static berth_status read_middlebury(const keyed_text *file, stereo_rig *rig, berth_error *error)
{
    double projections[2][12] = {{0}};
    for (int eye = 0; eye < 2; eye++) {
        double k[9];
        BERTH_TRY(read_key(file, eye ? "cam1" : "cam0", k, 9, error));
        for (int i = 0; i < 9; i++)
            projections[eye][i / 3 * 4 + i % 3] = k[i];
    }
    double millimetres = 0;
    double offset = projections[1][2] - projections[0][2];
    double size[2] = {0};
    BERTH_TRY(read_key(file, "baseline", &millimetres, 1, error));
    const char *const optional[] = {"doffs", "width", "height", "ndisp"};
    double *const values[] = {&offset, &size[0], &size[1], &rig->most_disparity};
    berth_span value;
    for (int i = 0; i < 4; i++)
        if (find_key(file, optional[i], &value))
            BERTH_TRY(read_key(file, optional[i], values[i], 1, error));
    projections[1][2] = projections[0][2] + offset;
    berth_rig_set_projections(rig, projections[0], projections[1]);
    berth_rig_skip_lenses(rig);
    rig->baseline = millimetres / 1000;
    /* The pictures were cropped so that no disparity is negative. */
    rig->least_disparity = fmax(0, -offset);
    return check_size(file, rig, size, error);
}

typedef struct kitti_key {
    char text[16];
} kitti_key;

static kitti_key key_of(const char *stem, int camera)
{
    kitti_key key;
    snprintf(key.text, sizeof key.text, "%s%d", stem, camera);
    return key;
}

static berth_status read_kitti_lens(const keyed_text *file, int camera, stereo_eye *eye,
                                    berth_error *error)
{
    double k[9];
    double turn[9];
    BERTH_TRY(read_key(file, key_of("K_0", camera).text, k, 9, error));
    eye->lens = (berth_intrinsics){
        eye->lens.width, eye->lens.height, k[0], k[4], k[2], k[5], .lens = BERTH_LENS_RATIONAL};
    BERTH_TRY(read_key(file, key_of("D_0", camera).text, eye->lens.distortion, 5, error));
    BERTH_TRY(read_key(file, key_of("R_rect_0", camera).text, turn, 9, error));
    if (berth_rig_rotation(turn, &eye->rectified_from_camera, error) != BERTH_OK)
        return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s: R_rect_0%d", file->path, camera);
    return BERTH_OK;
}

/* The pictures' size tells whether they are raw or rectified. */
static berth_status read_kitti(const keyed_text *file, const char *stem, int left, stereo_rig *rig,
                               berth_error *error)
{
    double projections[2][12];
    for (int eye = 0; eye < 2; eye++)
        BERTH_TRY(read_key(file, key_of(stem, left + eye).text, projections[eye], 12, error));
    berth_rig_set_projections(rig, projections[0], projections[1]);
    berth_rig_skip_lenses(rig);
    double size[2] = {0};
    double raw[2] = {0};
    if (has_numbers(file, key_of("S_rect_0", left).text))
        BERTH_TRY(read_key(file, key_of("S_rect_0", left).text, size, 2, error));
    if (has_numbers(file, key_of("S_0", left).text))
        BERTH_TRY(read_key(file, key_of("S_0", left).text, raw, 2, error));
    if (raw[0] != rig->width || raw[1] != rig->height || (raw[0] == size[0] && raw[1] == size[1]))
        return check_size(file, rig, size, error);
    BERTH_TRY(read_kitti_lens(file, left, &rig->eyes[0], error));
    return read_kitti_lens(file, left + 1, &rig->eyes[1], error);
}

berth_status berth_rig_from_text(const char *path, const char *text, stereo_rig *rig,
                                 bool *is_known, berth_error *error)
{
    const keyed_text file = {path, span_of(text)};
    berth_span value;
    *is_known = true;
    if (find_key(&file, "cam0", &value) && span_has(value, '='))
        return read_middlebury(&file, rig, error);
    /* KITTI's colour cameras are 2 and 3, and its grey ones 0 and 1. */
    for (int i = 0; i < 4; i++) {
        const char *stem = i < 2 ? "P_rect_0" : "P";
        int left = i % 2 ? 0 : 2;
        if (has_numbers(&file, key_of(stem, left).text))
            return read_kitti(&file, stem, left, rig, error);
    }
    *is_known = false;
    return BERTH_OK;
}
