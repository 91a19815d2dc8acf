/* Bringing a stream's stamps onto this host's clock.
 *
 * A message has its stamp, the time at which its host sent it, and its arrival. The first two tell
 * a late message from a stamp by another clock, and the last two tell whether the hosts agree. */
#ifndef BERTH_LIVE_CLOCK_H
#define BERTH_LIVE_CLOCK_H

#include "berth/base.h"

/* Seconds since 1970, as ROS stamps them, and seconds on a clock that never jumps. */
double berth_wall_time(void);
double berth_steady_time(void);

typedef struct berth_stamps {
    double stamp, sent, arrival;
} berth_stamps;

/* The least that one clock has been seen behind another. */
typedef struct berth_lag {
    double least, since; /* `since` is the arrival at which it began to be watched */
} berth_lag;

/* Starts as {0}. */
typedef struct berth_clock {
    bool has_started;
    berth_stamps last;
    berth_lag of_stamps, of_host;
    double stamp_offset; /* the sender's clock less the stamps; 0 if they are by that clock */
    double host_offset;  /* this host's clock less the sender's; 0 if they agree */
    bool has_restarted;  /* the last stamp jumped back */
} berth_clock;

/* Takes a message's times. A stream that leaves its stamps at 0 gets those of sending. */
void berth_clock_follow(berth_clock *clock, berth_stamps *stamps);

/* What to add to a stamp for the time on this host. */
double berth_clock_offset(const berth_clock *clock);

/* Whether two streams seem to be stamped by one clock. */
bool berth_clocks_agree(const berth_clock *a, const berth_clock *b);

/* Warns of each kind of offset once. `told` starts as 0. */
void berth_clock_tell(const berth_clock *clock, const char *source, double max_age,
                      const berth_warnings *warnings, unsigned *told);

#endif
