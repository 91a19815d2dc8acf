#include "pipeline/cell_text.h"

#include "io/number.h"
#include "io/quaternion.h"
#include "io/text.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#define POSE_DECIMALS 1e15

static void add_plain(berth_buffer *text, const char *plain)
{
    berth_buffer_append(text, plain, strlen(plain));
}

/* With the fewest digits that give it back. */
static void add_number(berth_buffer *text, double value)
{
    berth_number_text number = {""};
    double read = NAN;
    for (int digits = 15; digits <= 17 && read != value; digits++) {
        number = berth_number_short(value, digits);
        berth_number_parse(span_of(number.text), &read);
    }
    add_plain(text, isinf(value) ? (value < 0 ? "-.inf" : ".inf") : number.text);
}

static void add_pose(berth_buffer *text, const berth_pose *pose)
{
    double numbers[BERTH_POSE_NUMBERS] = {pose->translation.x, pose->translation.y,
                                          pose->translation.z};
    pose_quaternion(pose, numbers + 3);
    for (size_t i = 0; i < BERTH_POSE_NUMBERS; i++) {
        add_plain(text, i == 0 ? "{xyz: [" : i == 3 ? "], quat_xyzw: [" : ", ");
        add_number(text, round(numbers[i] * POSE_DECIMALS) / POSE_DECIMALS);
    }
    add_plain(text, "]}");
}

static bool needs_quotes(const char *string)
{
    double number = 0;
    berth_span word = span_of(string);
    for (size_t i = 0; i < word.size; i++) {
        int letter = char_lower(string[i]);
        if (!(letter >= 'a' && letter <= 'z') &&
            !char_is_in(string[i], i ? "0123456789/_.-" : "/_"))
            return true;
    }
    return word.size == 0 || berth_number_parse(word, &number) ||
           berth_span_is_one_of(word, "null true false yes no on off " BERTH_OWN_PATH);
}

static void add_string(berth_buffer *text, const char *string)
{
    const char *quote = needs_quotes(string) ? "\"" : "";
    add_plain(text, quote);
    for (berth_span rest = span_of(string); rest.size > 0;) {
        size_t size = berth_utf8_length(rest);
        uint8_t first = (uint8_t)rest.start[0];
        char escaped[8];
        snprintf(escaped, sizeof escaped, "\\x%02x", first);
        if (size == 0 || first < ' ' || char_is_in(rest.start[0], "\"\\\x7f"))
            add_plain(text, escaped);
        else
            berth_buffer_append(text, rest.start, size);
        rest = span_after(rest, size > 0 ? size : 1);
    }
    add_plain(text, quote);
}

void berth_text_add(berth_buffer *text, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    for (; *format; format++) {
        if (*format != '%')
            berth_buffer_append(text, format, 1);
        else if (*++format == 's')
            add_plain(text, va_arg(values, const char *));
        else if (*format == 'q')
            add_string(text, va_arg(values, const char *));
        else if (*format == 'c')
            add_plain(text, berth_span_excerpt(span_of(va_arg(values, const char *))).text);
        else if (*format == 'p')
            add_pose(text, va_arg(values, const berth_pose *));
        else
            add_number(text,
                       *format == 'z' ? (double)va_arg(values, size_t) : va_arg(values, double));
    }
    va_end(values);
    berth_buffer_append(text, "", 1);
    text->size -= !text->failed;
}

static const char *word_for(bool value)
{
    return value ? "true" : "false";
}

void berth_text_add_camera(berth_buffer *text, const berth_camera_options *camera, bool has_poses)
{
    if (camera->link)
        berth_text_add(text, "    link: %q\n", camera->link);
    if (!has_poses)
        berth_text_add(text, "    pose: %p\n", &camera->mount_from_camera);
    berth_text_add(text,
                   "    min_range: %f\n    max_range: %f\n    noise: %f\n"
                   "    filters: {decimate: %z, flying_pixels: %s, outliers: %s, temporal: %s}\n",
                   camera->min_range, camera->max_range, camera->noise, (size_t)camera->decimate,
                   word_for(camera->flying_pixels), word_for(camera->outliers),
                   word_for(camera->temporal));
}

void berth_text_add_guard(berth_buffer *text, const berth_robot *robot,
                          const berth_guard_options *guard)
{
    int link_count = (int)berth_robot_link_count(robot);
    berth_text_add(text, "  pose: %p\n  speckle: %f\n  remember: %f\n  padding: {default: %f",
                   &guard->world_from_base, guard->speckle, guard->remember, guard->padding);
    for (int i = 0; guard->link_padding && i < link_count; i++)
        if (guard->link_padding[i] != guard->padding)
            berth_text_add(text, ", %q: %f", berth_robot_link(robot, i)->name,
                           guard->link_padding[i]);
    berth_text_add(text, "}\n  ignore: [");
    for (int i = 0, count = 0; guard->link_ignored && i < link_count; i++)
        if (guard->link_ignored[i])
            berth_text_add(text, "%s%q", count++ ? ", " : "", berth_robot_link(robot, i)->name);
    berth_text_add(text, "]\n");
}

static void add_obstacles(berth_buffer *text, const berth_scene_options *scene)
{
    static const char *const unknowns[] = {"free", "hidden", "obstacle"};
    berth_text_add(
        text, "obstacles:\n  unknown: %s\n  thickness: %f\n  clear_margin: %f\n  max_age: %f\n",
        unknowns[scene->unknown], scene->thickness, scene->clear_margin, scene->max_age);
    const berth_vec3 *corners[] = {&scene->workspace_min, &scene->workspace_max};
    for (int i = 0, count = 0; i < 2; i++)
        if (isfinite(corners[i]->x))
            berth_text_add(text, "%s    %s: [%f, %f, %f]\n", count++ ? "" : "  workspace:\n",
                           i ? "max" : "min", corners[i]->x, corners[i]->y, corners[i]->z);
}

void berth_text_add_rules(berth_buffer *text, const berth_cell_parts *parts)
{
    add_obstacles(text, &parts->scene);
    const berth_separation *rule = &parts->separation;
    berth_text_add(text,
                   "separation: {human_speed: %f, robot_speed: %f, reaction_time: %f, "
                   "deceleration: %f, margin: %f}\n",
                   rule->human_speed, rule->robot_speed, rule->reaction_time, rule->deceleration,
                   rule->margin);
    const berth_field_options *field = &parts->field;
    berth_text_add(text, "field: {mode: %s, voxel: %f, support: %f, offset: %f}\n",
                   field->mode == BERTH_FIELD_POSITIVE ? "positive" : "interpolate", field->voxel,
                   field->support, field->offset);
}

void berth_text_add_settings(berth_buffer *text, const berth_cell_parts *parts,
                             const char *const *topics)
{
    berth_text_add(text, "version: 1\ncameras:\n");
    for (size_t i = 0; i < parts->camera_count; i++) {
        const berth_camera_options *camera = &parts->cameras[i];
        berth_text_add(text, "  - name: %q\n    depth: " BERTH_OWN_PATH "\n    topic: %q\n",
                       camera->name, topics[i]);
        if (camera->background)
            berth_text_add(text, "    background: " BERTH_OWN_PATH "\n");
        berth_text_add_camera(text, camera, parts->streams[i].info.has_poses);
    }
    if (parts->robot) {
        berth_text_add(text, "robot:\n  urdf: " BERTH_OWN_PATH "\n  joints: " BERTH_OWN_PATH "\n");
        berth_text_add_guard(text, parts->robot, &parts->guard);
    }
    if (parts->map)
        berth_text_add(text, "map:\n  load: " BERTH_OWN_PATH "\n");
    if (parts->map && isfinite(parts->map_options.forget))
        berth_text_add(text, "  forget: %f\n", parts->map_options.forget);
    berth_text_add_rules(text, parts);
}
