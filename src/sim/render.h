/* Exact depth images of shapes and robots: no tessellation, no noise, no allocation. */
#ifndef BERTH_SIM_RENDER_H
#define BERTH_SIM_RENDER_H

#include "berth/robot.h"
#include "depth/raster.h"
#include "sim/gap.h"

/* A camera inside a primitive does not see it. */
void berth_sim_draw_shapes(const berth_raster *raster, const berth_pose *parent_from_camera,
                           const berth_shape *shapes, size_t shape_count);

void berth_sim_draw_bodies(const berth_raster *raster, const berth_pose *parent_from_camera,
                           const berth_sim_body *bodies, size_t body_count);

/* `base_from_links` is from berth_robot_link_poses(). */
void berth_sim_draw_robot(const berth_raster *raster, const berth_pose *base_from_camera,
                          const berth_robot *robot, const berth_pose *base_from_links);

#endif
