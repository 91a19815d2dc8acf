#include "live/clock.h"

#include "base/error.h"
#include "base/vec3.h"

#include <time.h>

/* All in seconds. */
#define MOST_DRIFT 5e-4      /* a second; crystals are within 1e-4 */
#define RESTART_JUMP 0.1     /* back; less is a message out of order */
#define PAUSE 1.0            /* of silence, after which a played recording has another offset */
#define LONGEST_LEAD 0.005   /* nothing arrives before it is sent, so more is an offset */
#define USUAL_TRANSIT 0.05   /* a longer lag that lasts gets a warning */
#define LONGEST_TRANSIT 1.0  /* a lag up to this may be the link's, so it counts as age */
#define LONGEST_LATENCY 10.0 /* a stamp that was older when it was sent is by another clock */
#define SETTLING 1.0         /* for which a lag must last, lest it be one late message */
#define SAME_CLOCK 1.0       /* between the offsets of two streams of one simulation */

static double read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double berth_wall_time(void)
{
    return read_clock(CLOCK_REALTIME);
}

double berth_steady_time(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

/* The lag may creep up with a slow clock, but too slowly to pass off a queue as fresh. */
static void watch_lag(berth_lag *lag, double seen, double arrival, double waited, bool restart)
{
    if (restart)
        *lag = (berth_lag){seen, arrival};
    else
        lag->least = lesser(seen, lag->least + MOST_DRIFT * waited);
}

void berth_clock_follow(berth_clock *clock, berth_stamps *stamps)
{
    const berth_stamps last = clock->last;
    bool is_first = !clock->has_started;
    clock->has_started = true;
    clock->last = *stamps;
    bool is_unstamped = !is_first && stamps->stamp == 0 && last.stamp == 0;
    if (is_unstamped)
        stamps->stamp = stamps->sent;
    double waited = greater(stamps->arrival - last.arrival, 0);
    clock->has_restarted = !is_first && stamps->stamp < last.stamp - RESTART_JUMP;
    bool was_set_back = stamps->sent < last.sent - RESTART_JUMP;
    bool has_paused = stamps->sent - last.sent > PAUSE && stamps->stamp != last.stamp;

    berth_lag *own = &clock->of_stamps;
    watch_lag(own, stamps->sent - stamps->stamp, stamps->arrival, waited,
              is_first || clock->has_restarted || has_paused);
    bool is_foreign = own->least < -LONGEST_LEAD || own->least > LONGEST_LATENCY;
    clock->stamp_offset = is_foreign ? own->least : 0;

    berth_lag *host = &clock->of_host;
    watch_lag(host, stamps->arrival - stamps->sent, stamps->arrival, waited,
              is_first || was_set_back);
    bool is_behind = host->least > LONGEST_TRANSIT && stamps->arrival - host->since >= SETTLING;
    clock->host_offset = is_behind || host->least < -LONGEST_LEAD ? host->least : 0;
}

double berth_clock_offset(const berth_clock *clock)
{
    return clock->stamp_offset + clock->host_offset;
}

bool berth_clocks_agree(const berth_clock *a, const berth_clock *b)
{
    bool are_foreign = a->stamp_offset != 0 && b->stamp_offset != 0;
    return fabs(berth_clock_offset(a) - berth_clock_offset(b)) <
           (are_foreign ? SAME_CLOCK : USUAL_TRANSIT);
}

static bool is_news(unsigned *told, unsigned kind, bool is_so)
{
    bool is_new = is_so && !(*told & kind);
    *told |= is_so ? kind : 0;
    return is_new;
}

void berth_clock_tell(const berth_clock *clock, const char *source, double max_age,
                      const berth_warnings *warnings, unsigned *told)
{
    bool is_settled = clock->last.arrival - clock->of_stamps.since >= SETTLING;
    double age = clock->last.arrival - clock->last.stamp - berth_clock_offset(clock);
    if (is_news(told, 1, clock->host_offset != 0))
        berth_warn(warnings,
                   "%s: the clock of its host is %.3f s %s; berth allows for that, but cannot then "
                   "see the network's delay; synchronise the hosts with chrony or PTP",
                   source, fabs(clock->host_offset),
                   clock->host_offset > 0 ? "behind this one's" : "ahead of this one's");
    double lag = clock->of_host.least;
    bool has_lasted = clock->last.arrival - clock->of_host.since >= SETTLING;
    if (is_news(told, 8, has_lasted && lag > USUAL_TRANSIT && clock->host_offset == 0))
        berth_warn(warnings,
                   "%s: its link takes %.3f s, or the clock of its host is that far behind; berth "
                   "counts that as age; synchronise the hosts with chrony or PTP",
                   source, lag);
    if (is_news(told, 2, is_settled && clock->stamp_offset != 0))
        berth_warn(
            warnings,
            "%s: its stamps are by a clock of their own, %.3f s %s its host's; berth follows "
            "that clock, and takes the quickest message to have had no delay",
            source, fabs(clock->stamp_offset), clock->stamp_offset > 0 ? "behind" : "ahead of");
    if (is_news(told, 4, is_settled && clock->last.stamp != 0 && age > max_age))
        berth_warn(warnings,
                   "%s: a message was %.3f s old by its stamp when it arrived, which is over "
                   "max_age; it was held up, or the clock that stamps it is slow",
                   source, age);
}
