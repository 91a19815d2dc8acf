/* LZF, the compression of PCD files. */
#ifndef BERTH_IO_LZF_H
#define BERTH_IO_LZF_H

#include "io/span.h"

#define BERTH_LZF_MAX_RATIO 88 /* three bytes stand for 264 at most */

/* False unless `packed` expands to exactly `size` bytes. */
bool berth_lzf_expand(berth_span packed, char *bytes, size_t size);

#endif
