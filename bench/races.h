/* berth and its peers on the same frames and points. */
#ifndef BERTH_BENCH_RACES_H
#define BERTH_BENCH_RACES_H

#include "rig.h"

/* A race prints the peer's time, how far it overstates, and berth's lead on the same steps, which
 * must be fewer than the rig has frames. With a NULL peer it does nothing. */

/* From new frames to the answers for 100 points. */
samples time_frames(const rig *setup, int steps);
void race_frames(const rig *setup, const point_peer *peer, int steps, double target);

/* Single random points. */
samples time_queries(const rig *setup, int steps, double radius);
void race_queries(const rig *setup, const point_peer *peer, int steps, double target);

#endif
