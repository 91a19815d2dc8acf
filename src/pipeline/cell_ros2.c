/* The `ros2` section of a cell file. */
#include "pipeline/cell_live.h"
#include "pipeline/live.h"

#define FILTER_RATE 250.0
#define FILTER_TIMEOUT 0.1
#define LEAST_RATE 1.0
#define MOST_RATE 2000.0

static berth_status read_name(const berth_yaml_node *node, char name[BERTH_TOPIC_SIZE],
                              berth_error *error)
{
    const char *text = NULL;
    BERTH_TRY(berth_yaml_string(node, &text, error));
    if (!text)
        return BERTH_OK;
    text += span_starts_with(span_of(text), "ros2:") ? strlen("ros2:") : 0;
    BERTH_TRY(berth_cell_at(node, berth_bus_check_name(text, error), error));
    snprintf(name, BERTH_TOPIC_SIZE, "/%s", text + (text[0] == '/'));
    return BERTH_OK;
}

static berth_status read_rate(const berth_yaml_node *map, double *rate, berth_error *error)
{
    BERTH_TRY(berth_cell_number(map, "rate", CELL_POSITIVE, rate, error));
    if (*rate < LEAST_RATE || *rate > MOST_RATE)
        return berth_yaml_fail(berth_yaml_find(map, "rate"), error,
                               "give from %g to %g messages a second", LEAST_RATE, MOST_RATE);
    return BERTH_OK;
}

berth_status berth_cell_read_ros2(cell_reader *reader, const berth_yaml_node *section,
                                  berth_error *error)
{
    if (!section)
        return BERTH_OK;
    berth_live *live = NULL;
    BERTH_TRY(berth_cell_check_keys(section, "namespace frame wait rate filter", error));
    BERTH_TRY(berth_live_of(reader, &live, error));
    ros2_settings *ros2 = &live->ros2;
    ros2->is_wanted = true;
    const char *frame = "";
    BERTH_TRY(berth_yaml_string(berth_yaml_find(section, "frame"), &frame, error));
    snprintf(ros2->frame, sizeof ros2->frame, "%s", frame + (frame[0] == '/'));
    BERTH_TRY(read_name(berth_yaml_find(section, "namespace"), ros2->prefix, error));
    BERTH_TRY(berth_cell_number(section, "wait", CELL_POSITIVE_OR_INFINITE, &ros2->wait, error));
    if (reader->options.wait > 0)
        ros2->wait = reader->options.wait;
    return read_rate(section, &ros2->rate, error);
}

static berth_status read_order(const berth_robot *robot, const berth_yaml_node *list,
                               ros2_settings *ros2, berth_error *error)
{
    BERTH_TRY(berth_cell_check_list(list, BERTH_MAX_JOINTS, error));
    if (list->count == 0)
        return berth_yaml_fail(list, error, "name the joints, in the order of the controller's");
    for (size_t i = 0; i < list->count; i++) {
        const berth_yaml_node *name = list->entries[i].value;
        int variable = berth_robot_find_variable(robot, name->text);
        if (variable < 0)
            return berth_yaml_fail(name, error,
                                   "no joint '%s' moves by itself; 'berth info' lists a URDF's",
                                   berth_span_excerpt(span_of(name->text)).text);
        for (size_t earlier = 0; earlier < i; earlier++)
            if (ros2->filter.variables[earlier] == variable)
                return berth_yaml_fail(name, error, "joint '%s' is given twice; keep one",
                                       name->text);
        ros2->filter.variables[ros2->filter.count++] = variable;
    }
    return BERTH_OK;
}

berth_status berth_cell_read_filter(cell_reader *reader, const berth_yaml_node *root,
                                    berth_error *error)
{
    const berth_yaml_node *map = berth_yaml_find(berth_yaml_find(root, "ros2"), "filter");
    const berth_yaml_node *control = berth_yaml_find(root, "control");
    if (control && !map)
        return berth_yaml_fail(control, error,
                               "it would steer nothing; add a 'filter' to the 'ros2' section");
    BERTH_TRY(berth_cell_read_control(reader, control, &reader->parts.control, error));
    if (!map)
        return BERTH_OK;
    berth_live *live = reader->parts.live;
    ros2_settings *ros2 = &live->ros2;
    const berth_yaml_node *node = NULL;
    BERTH_TRY(berth_cell_check_keys(map, "input output joints rate timeout", error));
    if (!reader->parts.robot || (live->camera_count > 0 && !live->robot.joint_topic[0]))
        return berth_yaml_fail(map, error,
                               "it must see the robot move; give a 'robot' whose 'joints' is a "
                               "topic, such as ros2:/joint_states");
    BERTH_TRY(berth_cell_require(map, "input", &node, error));
    BERTH_TRY(read_name(node, ros2->filter.input, error));
    BERTH_TRY(berth_cell_require(map, "output", &node, error));
    BERTH_TRY(read_name(node, ros2->filter.output, error));
    if (strcmp(ros2->filter.input, ros2->filter.output) == 0)
        return berth_yaml_fail(node, error,
                               "it is the input too, so the controller would get unfiltered "
                               "commands; give each its own topic");
    ros2->filter.rate = FILTER_RATE;
    ros2->filter.timeout = FILTER_TIMEOUT;
    BERTH_TRY(read_rate(map, &ros2->filter.rate, error));
    BERTH_TRY(berth_cell_number(map, "timeout", CELL_POSITIVE, &ros2->filter.timeout, error));
    BERTH_TRY(berth_cell_require(map, "joints", &node, error));
    return read_order(reader->parts.robot, node, ros2, error);
}
