/* A crane's loads in a scene whose z is up. The crane removes them, with their ropes, its tip and
 * its boom, from every frame, and measures their clearance. Cameras may update the scene from other
 * threads; place it from one. Neither that nor measuring allocates. */
#ifndef BERTH_CRANE_H
#define BERTH_CRANE_H

#include "berth/height_map.h"
#include "berth/monitor.h"

#define BERTH_MAX_LOADS 16
#define BERTH_MAX_WARNINGS 8

typedef struct berth_crane berth_crane;

typedef struct berth_load {
    size_t size;
    const char *name; /* default "load" */
    /* In the load's frame. Default NULL, if it hangs: a box is fitted to what is under the tip. */
    const berth_shape *shape;
    bool hangs;   /* its frame's origin is plumb under the tip, and its axes are the world's */
    double swing; /* the angle by which its rope may be out of plumb; default 0.03 */
} berth_load;
BERTH_DECLARE_DEFAULTS(berth_load, berth_load_defaults)

typedef struct berth_crane_options {
    size_t size;
    double padding;       /* readings this near the crane are its own; default 0.05 */
    double speckle;       /* as in berth_guard_options; default 0.2 */
    double remember;      /* likewise; default 1 */
    double noise_margin;  /* depth errors allowed for, in units of a camera's noise; default 2 */
    double hook_radius;   /* holds the tip, and the ropes and hook below it; default 0.3 */
    double boom_radius;   /* default 0: the boom is the cluster at the tip */
    berth_vec3 boom_foot; /* the boom's other end, if it has a radius */
    double ground;        /* its z, for fitting a box; default 0 */
    double uncertainty;   /* of a load's place, for the collision probability; default 0.25 */
    /* Clearances under which each level of warning starts; 0 for none. Default: one, at 2. */
    double warnings[BERTH_MAX_WARNINGS];
} berth_crane_options;
BERTH_DECLARE_DEFAULTS(berth_crane_options, berth_crane_defaults)

/* Copies the loads, and ties them to the scene before its first update. A scene has at most one
 * guard or crane, and must outlive it. `options` may be NULL. */
BERTH_API berth_status berth_crane_create(berth_scene *scene, const berth_load *loads,
                                          size_t load_count, const berth_crane_options *options,
                                          berth_crane **crane, berth_error *error);

/* No other thread may be using the scene. NULL is allowed. */
BERTH_API void berth_crane_destroy(berth_crane *crane);

typedef struct berth_crane_state {
    size_t size;
    double time;
    const berth_vec3 *tip; /* NULL: lost, or of no account if no load hangs */
    double tip_error;      /* by which it may be off; default 0 */
    /* One for each load, as far as it needs them. NULL, or a number that is NaN, means unknown. */
    const berth_pose *world_from_loads;
    /* From the tip down to the top of a shape that hangs. If only one load hangs, the frames show a
     * length that is unknown. */
    const double *ropes;
} berth_crane_state;
BERTH_DECLARE_DEFAULTS(berth_crane_state, berth_crane_state_defaults)

/* Says where the crane is, for all frames and measurements until the next call. */
BERTH_API berth_status berth_crane_place(berth_crane *crane, const berth_crane_state *state,
                                         berth_error *error);

/* In the world. A load that is not placed has a clearance of 0, and the highest warning. */
typedef struct berth_load_report {
    size_t size;
    const char *name;
    bool placed;
    berth_shape shape;   /* as placed or fitted; the crane owns a mesh */
    berth_vec3 velocity; /* over the last half second */
    /* The lesser of the next two, less the swing and the tip's error. INFINITY for none. */
    double clearance;
    double live_clearance;       /* to the shadows; 0 once they reach the padding */
    double map_clearance;        /* to the static columns */
    double foreground_clearance; /* leaves out the map and the fixtures, if there are backgrounds */
    bool found;
    berth_vec3 load_point, obstacle_point;
    double time_to_contact; /* at that velocity; INFINITY if over a minute */
    double collision_probability;
    double coverage; /* the share of the space 0.3 m round it that a camera sees free or shadows */
    int warning;     /* how many of the levels the clearance is under */
} berth_load_report;
BERTH_DECLARE_DEFAULTS(berth_load_report, berth_load_report_defaults)

/* `map` may be NULL, and must not be updated meanwhile. `report` comes from
 * berth_load_report_defaults(). On failure it is that of a load which is not placed. */
BERTH_API berth_status berth_crane_measure(berth_crane *crane, const berth_snapshot *snapshot,
                                           const berth_height_map *map, int load,
                                           berth_load_report *report, berth_error *error);

#endif
