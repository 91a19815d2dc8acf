/* All of libberth. Files and cells are in libberth_io: see berth/io.h. */
#ifndef BERTH_BERTH_H
#define BERTH_BERTH_H

#include "berth/base.h"
#include "berth/calibration.h"
#include "berth/camera.h"
#include "berth/control.h"
#include "berth/crane.h"
#include "berth/distance.h"
#include "berth/field.h"
#include "berth/guard.h"
#include "berth/height_map.h"
#include "berth/limiter.h"
#include "berth/map.h"
#include "berth/monitor.h"
#include "berth/robot.h"
#include "berth/scene.h"
#include "berth/shape.h"

#endif
