/* The geometry of a URDF's links. */
#ifndef BERTH_IO_URDF_LINK_H
#define BERTH_IO_URDF_LINK_H

#include "berth/urdf.h"
#include "io/xml.h"

/* The element's <origin>, or the identity. */
berth_status berth_urdf_read_origin(const berth_xml *element, berth_pose *pose, berth_error *error);

/* Fills one entry of `links` for each <link> of `robot`, with memory from `arena`. */
berth_status berth_urdf_read_links(const berth_xml *robot, const berth_urdf_options *options,
                                   berth_arena *arena, berth_link *links, berth_error *error);

#endif
