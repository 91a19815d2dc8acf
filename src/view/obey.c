/* Carrying out the pages' commands, between two steps. */
#include "base/vec3.h"
#include "live/clock.h"
#include "scenario/simulation.h"
#include "view/viewer.h"

#define FARTHEST_CAMERA 1e5 /* metres from its mount */

static berth_status steer_player(berth_viewer *viewer, const view_command *command,
                                 berth_error *error)
{
    view_player *player = &viewer->player;
    double from = (double)(player->is_seeking ? player->target : player->frame);
    if (view_is_live(&viewer->view))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "a live cell cannot pause or seek");
    if (command->verb == VERB_PLAY)
        berth_player_play(player, berth_steady_time());
    if (command->verb == VERB_PAUSE || command->verb == VERB_STEP)
        berth_player_pause(player);
    if (command->verb == VERB_STEP || command->verb == VERB_SEEK)
        berth_player_seek(player, command->values[0] + (command->verb == VERB_STEP ? from : 0));
    return BERTH_OK;
}

static berth_status place_camera(berth_viewer *viewer, const double values[7], berth_error *error)
{
    int camera = (int)values[0];
    berth_vec3 position = vec3(values[1], values[2], values[3]);
    if (!viewer->view.cell || !berth_view_may_place(viewer->view.cell, camera))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "camera %d has no pose to change", camera);
    if (vec3_length(position) > FARTHEST_CAMERA)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "that is over 100 km away");
    berth_pose pose = berth_pose_from_rpy(position, vec3(values[4], values[5], values[6]));
    berth_view_move(viewer, camera, &pose);
    return BERTH_OK;
}

static berth_status lead_hand(berth_viewer *viewer, const view_command *command, berth_error *error)
{
    berth_sim *sim = viewer->view.sim;
    view_player *player = &viewer->player;
    if (!sim || sim->scenario.script.visit_count == 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no simulated person");
    sim->play.hands->is_led = command->verb == VERB_LEAD;
    sim->play.hands->goal = vec3(command->values[0], command->values[1], command->values[2]);
    if (command->verb == VERB_LEAD && !player->is_playing)
        berth_player_play(player, berth_steady_time());
    return BERTH_OK;
}

static berth_status mark_tip(berth_viewer *viewer, const double box[4], berth_error *notice)
{
    if (!viewer->view.cell)
        return berth_fail(notice, BERTH_ERROR_ARGUMENT, "a cloud has no tip to track");
    BERTH_TRY(berth_cell_mark_tip(viewer->view.cell,
                                  &(berth_rectangle){box[0], box[1], box[2], box[3]}, notice));
    viewer->is_outdated = true;
    berth_error_set(notice, "tracking the box %.0f,%.0f,%.0f,%.0f", box[0], box[1], box[2], box[3]);
    return BERTH_OK;
}

static berth_status carry_out(berth_viewer *viewer, const view_command *command,
                              berth_error *notice)
{
    switch (command->verb) {
    case VERB_SET:
        return berth_view_set(viewer, command, notice);
    case VERB_PLACE:
        return place_camera(viewer, command->values, notice);
    case VERB_ALIGN:
        return berth_view_align(viewer, notice);
    case VERB_SAVE:
        return berth_view_save(viewer, notice);
    case VERB_MARK:
        return mark_tip(viewer, command->values, notice);
    case VERB_LEAD:
    case VERB_RELEASE:
        return lead_hand(viewer, command, notice);
    default:
        return steer_player(viewer, command, notice);
    }
}

void berth_view_notify(berth_viewer *viewer, berth_status status, const berth_error *notice)
{
    viewer->notice = *notice;
    viewer->notice_is_failure = status != BERTH_OK;
    viewer->notices++;
}

void berth_view_obey(berth_viewer *viewer, const view_command *command)
{
    berth_error notice = {""};
    berth_status status = carry_out(viewer, command, &notice);
    if (notice.message[0])
        berth_view_notify(viewer, status, &notice);
    if (!viewer->player.is_playing || command->verb == VERB_PLAY)
        berth_board_revise(&viewer->board);
}
