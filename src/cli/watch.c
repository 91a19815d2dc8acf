#include "watch.h"

static void tell_news(cli_watch *watch, const berth_cell *cell, size_t frame, int camera,
                      const berth_camera_report *report)
{
    const char *name = berth_cell_camera_name(cell, camera);
    int other = report->disagrees_with;
    if (other >= 0 && !watch->told_disagreement[camera][other]) {
        cli_warn("frame %zu: cameras '%s' and '%s' disagree about a surface by %.0f mm; check "
                 "their poses and depth units",
                 frame, name, berth_cell_camera_name(cell, other), 1000 * report->disagreement);
        watch->told_disagreement[camera][other] = watch->told_disagreement[other][camera] = true;
    }
    if (report->restarts > 0 && !watch->told_restart) {
        cli_warn("frame %zu: the clock of camera '%s' jumped back, as when a recording loops; what "
                 "was remembered restarts there",
                 frame, name);
        watch->told_restart = true;
    }
    if ((watch->unwanted >> report->health & 1U) && !watch->told_health[camera]) {
        cli_warn("frame %zu: %s: camera '%s' %s", frame, berth_health_name(report->health), name,
                 report->reason);
        watch->told_health[camera] = true;
    }
}

int cli_watch_cameras(cli_watch *watch, berth_cell *cell, size_t frame)
{
    berth_error error;
    berth_status status = BERTH_OK;
    const berth_snapshot *snapshot = berth_cell_snapshot(cell);
    for (int i = 0; i < (int)berth_cell_camera_count(cell) && status == BERTH_OK; i++) {
        berth_camera_report report = berth_camera_report_defaults();
        status = berth_snapshot_camera_report(snapshot, i, berth_cell_now(cell), &report, &error);
        if (status == BERTH_OK)
            tell_news(watch, cell, frame, i, &report);
    }
    return cli_check(status, &error);
}
