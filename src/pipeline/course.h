/* Where a load or a crane's tip is over time, from a table. */
#ifndef BERTH_PIPELINE_COURSE_H
#define BERTH_PIPELINE_COURSE_H

#include "pipeline/timeline.h"

/* The columns are x, y and z, and maybe time, rope, and either roll, pitch and yaw or qx, qy, qz
 * and qw. Free the course also after a failure. */
berth_status berth_course_open(const char *path, berth_course **course, berth_error *error);

/* NULL is allowed. */
void berth_course_close(berth_course *course);

bool berth_course_has_rope(const berth_course *course);

/* Without times, row N belongs to frame N. False where the rows do not tell. A rope that the table
 * lacks is NaN. */
bool berth_course_at(const berth_course *course, size_t frame, berth_instant now, berth_pose *pose,
                     double *rope);

#endif
