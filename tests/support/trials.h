/* Running a test many times, and at every vector level. */
#ifndef BERTH_TESTS_TRIALS_H
#define BERTH_TESTS_TRIALS_H

#include "base/random.h"

#define MOST_LEVELS 4

/* `count` times BERTH_TEST_SCALE, and at least 1. */
int trials(int count);

/* Makes new scenes use level 0 (scalar), 1 and so on. False, and back to the environment's own
 * choice, once this CPU has no more:  for (int level = 0; use_level(level); level++) */
bool use_level(int level);

/* Where a slow test starts its levels: 0, but in a shrunken run the highest. */
int slow_test_level(void);

/* Any rotation, at most `reach` from the origin along each axis. */
berth_pose random_pose(berth_random *random, double reach);

/* Uniform in the logarithm. */
double random_magnitude(berth_random *random, double low, double high);

#endif
