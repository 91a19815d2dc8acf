#include "support/trials.h"
#include "base/cpu.h"

#include <stdlib.h>

int trials(int count)
{
    const char *scale = getenv("BERTH_TEST_SCALE");
    return (int)greater(1, count * (scale && *scale ? strtod(scale, NULL) : 1));
}

/* With one build of the kernels, only the plain twins of the scalar level differ from the rest. */
static int highest_level(void)
{
#ifdef BERTH_ONLY_KERNELS
    return CPU_BASELINE;
#else
    return (int)berth_cpu_best();
#endif
}

bool use_level(int level)
{
    static const char *own_choice;
    if (!own_choice)
        own_choice = berth_cpu_level() ? berth_cpu_level() : "";
    bool exists = level <= highest_level();
    setenv("BERTH_CPU", exists ? berth_cpu_name((cpu_level)level) : own_choice, 1);
    return exists;
}

int slow_test_level(void)
{
    return trials(100) < 100 ? highest_level() : 0;
}

berth_pose random_pose(berth_random *random, double reach)
{
    berth_vec3 position =
        random_in_box(random, vec3(-reach, -reach, -reach), vec3(reach, reach, reach));
    return berth_pose_from_rpy(position, random_in_box(random, vec3(-4, -2, -4), vec3(4, 2, 4)));
}

double random_magnitude(berth_random *random, double low, double high)
{
    return low * pow(high / low, random_between(random, 0, 1));
}
