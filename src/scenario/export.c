#include "scenario/simulation.h"
berth_status berth_sim_export_start(berth_sim *sim, berth_error *error)
{
    return sim->export_folder
               ? berth_fail(error, BERTH_ERROR_UNSUPPORTED, "this build has no export")
               : BERTH_OK;
}
berth_status berth_sim_export_frame(berth_sim *sim, double truth, double measured,
                                    berth_error *error)
{
    (void)truth, (void)measured;
    return berth_sim_export_start(sim, error);
}
berth_status berth_sim_export_finish(berth_sim *sim, berth_error *error)
{
    return berth_sim_export_start(sim, error);
}
