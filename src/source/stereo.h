/* Two folders of pictures as a source of depth frames. */
#ifndef BERTH_SOURCE_STEREO_H
#define BERTH_SOURCE_STEREO_H

#include "berth/stereo.h"
#include "source/source.h"

/* Each path is a folder or one picture. Poses, given or beside the left pictures, are those of the
 * left camera before rectification. `options` are complete. */
berth_status berth_source_open_stereo(const char *left, const char *right,
                                      const berth_stereo_options *matching,
                                      const berth_source_options *options, berth_source **source,
                                      berth_error *error);

const berth_stereo *berth_source_stereo(const berth_source *source);

#endif
