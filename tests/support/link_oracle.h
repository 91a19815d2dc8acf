/* The distance from a link's own geometry to an oracle's shadows, by brute force. */
#ifndef BERTH_TESTS_LINK_ORACLE_H
#define BERTH_TESTS_LINK_ORACLE_H

#include "berth/robot.h"
#include "support/oracle.h"

/* The true distance lies between these. They differ by (pixel size)^2 / (8 distance). */
typedef struct bracket {
    double low, high;
} bracket;

/* For shadows that never end, and a link within `reach` of the camera. */
bracket oracle_to_link(const oracle *view, const berth_link *link,
                       const berth_pose *world_from_link, double reach);

#endif
