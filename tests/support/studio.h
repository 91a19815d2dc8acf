/* A simulated room in which to calibrate: a table with a robot and boxes, and noisy cameras. */
#ifndef BERTH_TESTS_STUDIO_H
#define BERTH_TESTS_STUDIO_H

#include "base/random.h"
#include "berth/calibration.h"

#define STUDIO_WIDTH 640
#define STUDIO_HEIGHT 480
#define STUDIO_FRAMES 10
#define DEGREE (BERTH_PI / 180)

/* The table's top is at z = 0, round the origin. Shape 0 is the floor, and shape 1 a wall. */
typedef struct studio {
    berth_random random;
    berth_shape shapes[16];
    size_t shape_count;
    berth_pose world_from_base;
    const berth_robot *robot; /* may be NULL */
    berth_frame frames[STUDIO_FRAMES];
    size_t frame_count;
    double joints[STUDIO_FRAMES][BERTH_MAX_JOINTS];
    uint16_t pixels[STUDIO_FRAMES][STUDIO_WIDTH * STUDIO_HEIGHT];
    float exact[STUDIO_WIDTH * STUDIO_HEIGHT];
} studio;

/* There is one, and this begins it anew. */
studio *studio_furnish(uint64_t seed, const berth_robot *robot);

/* Looks down at the middle from that bearing, 1.4 to 2.2 m away, and rolled at random. */
berth_camera_options studio_camera(studio *room, double bearing);

/* Sets the next frame's joints, such that the robot is above the table. */
void studio_pose_robot(studio *room);

/* Adds a frame. */
berth_frame *studio_film(studio *room, const berth_camera_options *camera, int index);

/* Moved and turned by exactly that much, in random directions. */
berth_pose studio_disturb(studio *room, const berth_pose *pose, double metres, double radians);

/* How far a found pose misplaces what is really at the middle of the scene. */
double studio_error(const berth_pose *found, const berth_pose *truth);

#endif
