/* Pictures of where the robot was removed. */
#ifndef BERTH_CLI_MASKS_H
#define BERTH_CLI_MASKS_H

#include "cli.h"

/* One byte for each pixel of the camera's images, after the last step. Release it with free(). */
int cli_robot_mask(berth_cell *cell, int camera, uint8_t **mask);

/* Writes FOLDER/CAMERA-NNNNNN.png for each camera, and makes the folder if need be. */
int cli_save_masks(const char *folder, berth_cell *cell, size_t frame);

#endif
