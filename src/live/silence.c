/* What users are told about topics: a name that cannot be one, and why one is silent. */
#include "live/bus.h"

#include <stdlib.h>

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

berth_status berth_bus_check_name(const char *topic, berth_error *error)
{
    const char *part = topic + (topic[0] == '/');
    while (strlen(topic) < BERTH_TOPIC_SIZE - strlen("rt/")) {
        size_t length = strspn(part, NAME_CHARACTERS);
        if (length == 0 || char_is_digit(part[0]) || (part[length] && part[length] != '/'))
            break;
        if (!part[length])
            return BERTH_OK;
        part += length + 1;
    }
    return berth_fail(error, BERTH_ERROR_ARGUMENT,
                      "'%s' cannot be a ROS 2 topic; give words of letters, digits and '_' with "
                      "'/' between them, none starting with a digit",
                      berth_span_excerpt(span_of(topic)).text);
}

void berth_bus_word(const char *name, char word[BERTH_WORD_SIZE])
{
    snprintf(word, BERTH_WORD_SIZE, "%s%s", !*name || char_is_digit(*name) ? "camera_" : "", name);
    for (char *letter = word; *letter; letter++)
        if (!char_is_in(*letter, NAME_CHARACTERS))
            *letter = '_';
}

static void append(berth_error *line, const char *first, const char *second)
{
    size_t used = strlen(line->message);
    snprintf(line->message + used, sizeof line->message - used, "%s%s", first, second);
}

static void explain_absence(const berth_bus *bus, const berth_topic_list *list, const char *topic,
                            unsigned types, berth_error *why)
{
    berth_error_set(why, "nobody publishes %s in ROS domain %d", topic, berth_bus_domain(bus));
    size_t others = 0;
    for (size_t i = 0; i < list->count; i++)
        if (types & BERTH_TYPE_BIT(list->topics[i].type))
            append(why, others++ ? ", " : "; topics of its kind: ", list->topics[i].name);
    const char *middleware = getenv("RMW_IMPLEMENTATION");
    if (others == 0 && middleware && strstr(middleware, "zenoh"))
        append(why, "; ", "RMW_IMPLEMENTATION names Zenoh, whose topics DDS cannot see");
    else if (others == 0)
        append(why, "; ", "start its publisher, and check ROS_DOMAIN_ID and CYCLONEDDS_URI");
}

void berth_bus_explain_silence(berth_bus *bus, const char *topic, unsigned types, berth_error *why)
{
    berth_arena arena = {0};
    berth_topic_list list = berth_bus_topics(bus, &arena);
    explain_absence(bus, &list, topic, types, why);
    for (size_t i = 0; i < list.count; i++) {
        if (!berth_ros_is_same_topic(list.topics[i].name, topic))
            continue;
        if (types & BERTH_TYPE_BIT(list.topics[i].type)) {
            berth_error_set(why, "%s has a publisher, but nothing arrives from it", topic);
            break;
        }
        berth_error_set(why, "%s is a %s", topic, list.type_names[i]);
        for (unsigned rest = types; rest; rest &= rest - 1)
            append(why, rest == types ? ", not a " : " or ",
                   berth_ros_type_name((berth_ros_type)__builtin_ctz(rest)));
    }
    berth_arena_free(arena);
}
