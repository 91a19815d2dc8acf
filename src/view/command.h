/* What a page can ask for: {"do": VERB, "key": WORD, "values": [NUMBER...]}. */
#ifndef BERTH_VIEW_COMMAND_H
#define BERTH_VIEW_COMMAND_H

#include "io/span.h"

typedef enum view_verb {
    VERB_PLAY,
    VERB_PAUSE,
    VERB_STEP,    /* by this many frames */
    VERB_SEEK,    /* to a frame */
    VERB_SET,     /* the parameter `key` to a value */
    VERB_PLACE,   /* a camera's index, then x y z roll pitch yaw */
    VERB_ALIGN,   /* the fixed cameras */
    VERB_SAVE,    /* the poses */
    VERB_LEAD,    /* the hand to x y z */
    VERB_RELEASE, /* the hand */
    VERB_MARK,    /* the tip: x y width height */
    VERB_COUNT
} view_verb;

typedef struct view_command {
    view_verb verb;
    char key[32];
    double values[7]; /* as many as the verb takes; none is beyond a billion */
} view_command;

/* False for anything but a well-formed command. */
bool berth_command_parse(berth_span text, view_command *command);

#endif
