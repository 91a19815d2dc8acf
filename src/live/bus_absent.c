/* The bus of a build without Cyclone DDS. It never opens, so nothing reaches the other calls. */
#include "live/bus.h"

berth_status berth_bus_open(const berth_warnings *warnings, berth_bus **bus, berth_error *error)
{
    (void)warnings;
    *bus = NULL;
    return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                      "this build of berth has no ROS 2; build it with Cyclone DDS 0.10, which is "
                      "the package cyclonedds-dev from Debian 12 and Ubuntu 24.04 on");
}

void berth_bus_close(berth_bus *bus)
{
    (void)bus;
}

void berth_sample_release(berth_sample *sample)
{
    (void)sample;
}

berth_status berth_bus_subscribe(berth_bus *bus, const berth_subscription *subscription,
                                 berth_error *error)
{
    (void)subscription;
    return berth_bus_open(NULL, &bus, error);
}

berth_status berth_bus_advertise(berth_bus *bus, const char *topic, berth_ros_type type,
                                 bool is_latched, berth_outlet **outlet, berth_error *error)
{
    (void)topic, (void)type, (void)is_latched, (void)outlet;
    return berth_bus_open(NULL, &bus, error);
}

void berth_outlet_send(const berth_outlet *outlet, const berth_buffer *message)
{
    (void)outlet, (void)message;
}

bool berth_outlet_is_heard(const berth_outlet *outlet)
{
    (void)outlet;
    return false;
}

void berth_outlet_flush(const berth_outlet *outlet, double seconds)
{
    (void)outlet, (void)seconds;
}

berth_topic_list berth_bus_topics(berth_bus *bus, berth_arena *arena)
{
    (void)bus, (void)arena;
    return (berth_topic_list){0};
}

bool berth_bus_has_settled(berth_bus *bus)
{
    (void)bus;
    return true;
}

int berth_bus_domain(const berth_bus *bus)
{
    (void)bus;
    return 0;
}
