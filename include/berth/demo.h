/* A simulated cell that needs no files: a 7-joint arm on a table, noisy 640 x 480 cameras at 30 Hz,
 * and a person who walks up and reaches for the arm every ten seconds. In libberth_io. */
#ifndef BERTH_DEMO_H
#define BERTH_DEMO_H

#include "berth/cell.h"

typedef struct berth_demo_options {
    size_t size;
    int cameras;   /* default 4 */
    int frames;    /* default 300 */
    uint64_t seed; /* of the cameras' noise; default 1 */
    int threads;   /* most cameras that are drawn at once; default 1 */
} berth_demo_options;
BERTH_DECLARE_DEFAULTS(berth_demo_options, berth_demo_defaults)

/* Close it with berth_cell_close(). `options` may be NULL. */
BERTH_API berth_status berth_demo_open(const berth_demo_options *options, berth_cell **cell,
                                       berth_error *error);

#endif
