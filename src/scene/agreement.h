/* Checking cameras against each other. */
#ifndef BERTH_SCENE_AGREEMENT_H
#define BERTH_SCENE_AGREEMENT_H

#include "berth/scene.h"

/* Of one camera's surfaces with another camera's frame. */
typedef struct agreement {
    float offset; /* the median distance between shared surfaces that face one way; 0 if none */
    bool contradicted; /* the other looks right through most of them */
    bool measured;
} agreement;

/* Of two cameras, from both sides. Something that hides a surface from one of them inflates only
 * one side, so the lesser counts. */
static inline double berth_agreed_offset(const agreement *one, const agreement *other)
{
    if (one->offset == 0 || other->offset == 0)
        return one->offset + other->offset;
    return one->offset < other->offset ? one->offset : other->offset;
}

/* Brings the snapshot's agreements up to date, a few at a time, and finds fault with a camera that
 * does not see the robot and contradicts one that does. */
void berth_compare_cameras(berth_snapshot *next, uint32_t updated);

#endif
