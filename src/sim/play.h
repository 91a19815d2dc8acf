/* A script as it unfolds: where everything truly is. */
#ifndef BERTH_SIM_PLAY_H
#define BERTH_SIM_PLAY_H

#include "sim/script.h"

/* All in the world. */
typedef struct berth_sim_instant {
    double time;
    double joints[BERTH_MAX_JOINTS];
    berth_pose *links;
    berth_sim_body *parts;  /* as many as the script has */
    berth_sim_body *actors; /* each one's shapes are together, and share their owner */
    size_t actor_count;     /* of shapes that exist now */
} berth_sim_instant;

typedef struct berth_sim_hand {
    berth_vec3 position, velocity; /* relative to the shoulder */
    berth_vec3 fingertips;         /* in the world */
    bool is_led;                   /* to `goal`, whatever the script says */
    berth_vec3 goal;               /* in the world */
    double lag;                    /* seconds by which that has put its person behind the script */
} berth_sim_hand;

typedef struct berth_sim_play {
    const berth_sim_script *script;
    berth_sim_instant now;
    berth_sim_hand *hands; /* one for each visit */
    berth_sim_body *limbs; /* of any person */
} berth_sim_play;

/* Delays all moves and visits by up to `delay`, and shifts each place that they go to by up to
 * `shift` along each axis. */
void berth_sim_script_vary(berth_sim_script *script, double shift, double delay, uint64_t seed);

/* When the last actor has gone or come to rest. */
double berth_sim_script_end(const berth_sim_script *script);

/* Check the arena after these two. */
berth_sim_instant berth_sim_instant_of(const berth_sim_script *script, berth_arena *arena);
berth_sim_play berth_sim_play_of(const berth_sim_script *script, berth_arena *arena);

void berth_sim_instant_copy(const berth_sim_script *script, const berth_sim_instant *from,
                            berth_sim_instant *to);

/* Moves the joints at `velocities`, and all else by the script. Start with a time of 0. */
void berth_sim_play_until(berth_sim_play *play, double time, const double *velocities);

#endif
