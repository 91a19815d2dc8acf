/* Prints a URDF's model as JSON, for tests that compare it with other programs'.
 *
 * Usage: urdf_probe URDF [VALUE...]. The values are a joint vector, with 0 for those left out. */
#include "berth/urdf.h"

#include <cJSON.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>

static cJSON *pose_rows(const berth_pose *pose)
{
    const double translation[] = {pose->translation.x, pose->translation.y, pose->translation.z};
    cJSON *rows = cJSON_CreateArray();
    for (int i = 0; i < 3; i++) {
        const double *r = pose->rotation[i];
        cJSON_AddItemToArray(
            rows, cJSON_CreateDoubleArray((double[]){r[0], r[1], r[2], translation[i]}, 4));
    }
    return rows;
}

static cJSON *describe_shape(const berth_shape *shape)
{
    static const char *const types[] = {"sphere", "box", "cylinder", "capsule", "mesh"};
    const double sizes[] = {shape->radius, shape->length, shape->sides.x, shape->sides.y,
                            shape->sides.z};
    cJSON *record = cJSON_CreateObject();
    cJSON_AddStringToObject(record, "type", types[shape->type]);
    cJSON_AddItemToObject(record, "pose", pose_rows(&shape->parent_from_shape));
    cJSON_AddItemToObject(record, "sizes", cJSON_CreateDoubleArray(sizes, 5));
    cJSON *corners = cJSON_AddArrayToObject(record, "corners");
    for (size_t i = 0; i < 3 * shape->mesh.triangle_count && !getenv("NO_CORNERS"); i++)
        cJSON_AddItemToArray(corners, cJSON_CreateFloatArray(
                                          shape->mesh.vertices + 3 * shape->mesh.triangles[i], 3));
    return record;
}

/* The Jacobian is that of the point (0.1, 0.2, 0.3) of each link. */
static berth_status describe(const berth_robot *robot, const double *joints, berth_pose *poses,
                             cJSON *record, berth_error *error)
{
    size_t count = berth_robot_variable_count(robot);
    cJSON *variables = cJSON_AddArrayToObject(record, "variables");
    for (int i = 0; i < (int)count; i++)
        cJSON_AddItemToArray(variables, cJSON_CreateString(berth_robot_variable(robot, i)->name));
    cJSON *links = cJSON_AddObjectToObject(record, "links");
    berth_status status = berth_robot_link_poses(robot, joints, count, poses, error);
    for (int i = 0; i < (int)berth_robot_link_count(robot) && status == BERTH_OK; i++) {
        const berth_link *link = berth_robot_link(robot, i);
        double jacobian[6 * BERTH_MAX_JOINTS] = {0};
        status = berth_robot_jacobian(robot, joints, count, i, (berth_vec3){0.1, 0.2, 0.3},
                                      jacobian, error);
        cJSON *entry = cJSON_AddObjectToObject(links, link->name);
        cJSON_AddItemToObject(entry, "pose", pose_rows(&poses[i]));
        cJSON_AddItemToObject(entry, "jacobian", cJSON_CreateDoubleArray(jacobian, 6 * (int)count));
        cJSON *shapes = cJSON_AddArrayToObject(entry, "shapes");
        for (size_t j = 0; j < link->shape_count; j++)
            cJSON_AddItemToArray(shapes, describe_shape(&link->shapes[j]));
    }
    return status;
}

static void print_warning(void *context, const char *message)
{
    (void)context;
    fprintf(stderr, "berth: warning: %s\n", message);
}

int main(int argc, char **argv)
{
    double joints[BERTH_MAX_JOINTS] = {0};
    for (int i = 2; i < argc && i - 2 < BERTH_MAX_JOINTS; i++)
        joints[i - 2] = strtod(argv[i], NULL);
    berth_urdf_options options = berth_urdf_defaults();
    options.warnings.function = print_warning;
    berth_robot *robot = NULL;
    berth_error error;
    setlocale(LC_ALL, ""); /* as a host program may */
    berth_status status = berth_urdf_load(argv[1], &options, &robot, &error);
    setlocale(LC_ALL, "C");

    cJSON *record = cJSON_CreateObject();
    berth_pose *poses = calloc(robot ? berth_robot_link_count(robot) : 1, sizeof *poses);
    if (status == BERTH_OK)
        status = describe(robot, joints, poses, record, &error);
    char *text = cJSON_PrintUnformatted(record);
    if (status == BERTH_OK)
        puts(text);
    else
        fprintf(stderr, "berth: error: %s\n", error.message);
    cJSON_free(text);
    cJSON_Delete(record);
    free(poses);
    berth_robot_destroy(robot);
    return status != BERTH_OK;
}
