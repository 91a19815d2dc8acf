/* All of libberth_io, and libberth with it. */
#ifndef BERTH_IO_H
#define BERTH_IO_H

#include "berth/berth.h"
#include "berth/cell.h"
#include "berth/demo.h"
#include "berth/files.h"
#include "berth/markers.h"
#include "berth/poses.h"
#include "berth/publisher.h"
#include "berth/recorder.h"
#include "berth/recording.h"
#include "berth/sim.h"
#include "berth/source.h"
#include "berth/stereo.h"
#include "berth/tracker.h"
#include "berth/urdf.h"
#include "berth/viewer.h"

#endif
