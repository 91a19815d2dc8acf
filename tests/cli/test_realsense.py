"""RealSense cameras, through tests/io/realsense_standin.c."""

import pytest


class Usb:
    def __init__(self, folder):
        self.folder = folder
        (folder / "usb").mkdir()

    def plug(self, serial, wall):
        (self.folder / "new").write_text(str(wall))
        (self.folder / "new").rename(self.folder / "usb" / serial)

    def unplug(self, serial):
        (self.folder / "usb" / serial).unlink()

    def log(self):
        return (self.folder / "log").read_text().splitlines()


@pytest.fixture
def usb(berth, tmp_path, monkeypatch):
    library = berth.path.parent / "tests" / "standin" / "librealsense2.so"
    assert library.is_file(), f"{library} is missing: run ./dev test cli"
    monkeypatch.setenv("LD_LIBRARY_PATH", str(library.parent))
    monkeypatch.setenv("STANDIN_FOLDER", str(tmp_path))
    return Usb(tmp_path)


def distances(berth, rig, source, points):
    rows = berth.json("distance", source, "--points", rig.folder / rig.write("p.csv", points))
    return [row["distance"] for row in rows]


def test_the_only_device_needs_no_serial(berth, rig, usb):
    usb.plug("111", 1.5)
    camera = berth.json("info", "realsense:")[0]["cameras"][0]
    assert [camera[key] for key in ("fx", "cx", "cy", "depth_unit")] == [120, 79.5, 59.5, 0.001]
    assert distances(berth, rig, "realsense:", "0,0,0.5\n") == pytest.approx([1], abs=0.002)
    assert usb.log()[-1] == "leaked 0"


def test_each_device_has_its_own_thread_and_settings(berth, rig, usb):
    usb.plug("111", 1.5)
    usb.plug("222", 0.8)
    settings = {"width": 80, "height": 60, "exposure": 0.0085, "laser_power": 90}
    cell = rig.cell(
        {"depth": "realsense:222", "depth_unit": 0.0001, "realsense": settings},
        {"depth": "realsense:111", "pose": {"xyz": [9, 0, 0]}, "realsense": {"exposure": "auto"}},
    )
    assert distances(berth, rig, cell, "0,0,0.5\n9,0,0.5\n") == pytest.approx([0.3, 1], abs=0.002)
    log = usb.log()
    assert {line for line in log if "option" in line} == {
        "222 option 28 0.0001",
        "222 option 3 8500",
        "222 option 13 90",
        "111 option 10 1",
    }
    threads = dict(line.split(" thread ") for line in log if "thread" in line)
    assert threads["111"] != threads["222"]
    assert log[-1] == "leaked 0"


def test_an_unplugged_device_is_stale_and_comes_back_as_it_was_set(rig, usb, start):
    usb.plug("111", 1.5)
    camera = {"name": "top", "depth": "realsense:", "realsense": {"laser_power": 30}}
    run = start("run", rig.cell(camera))
    run.row(lambda row: row["time"] < 100, status="ok")  # its clock has wrapped
    usb.unplug("111")
    usb.plug("222", 1.5)  # must not take its place
    run.warning("camera 'top': realsense:111: it is not plugged in; those that are: 222")
    run.seen = len(run.rows)
    assert run.row()["status"] == "stale"
    usb.plug("111", 1.5)
    run.row(status="ok")
    run.warning("camera 'top' is back")
    run.stop()
    assert usb.log().count("111 option 13 30") == 2
    assert usb.log()[-1] == "leaked 0"


def test_a_published_device_reaches_another_berth(berth, rig, usb, start):
    usb.plug("111", 1.5)
    publish = start("publish", "realsense:111", "--name", "left", "--depth-unit", 0.0001)
    cell = rig.cell({"depth": publish.row()["source"]}, ros2={"wait": 60})
    assert distances(berth, rig, cell, "0,0,0.5\n") == pytest.approx([1], abs=0.002)
    publish.stop()


def test_what_cannot_start_says_why(berth, rig, usb):
    assert "no device is plugged in" in berth.error("info", "realsense:", "--wait", 0.1)
    usb.plug("111", 1)
    usb.plug("222", 1)
    assert "name one" in berth.error("info", "realsense:")
    assert "those that are" in berth.error("info", "realsense:333", "--wait", 0.1)
    for settings, words in [
        ({"laser_power": 900}, "refuses this 'laser_power'"),
        ({"fps": 300}, "Couldn't resolve requests"),
        ({"exposure": 8500}, "give seconds"),
    ]:
        cell = rig.cell({"depth": "realsense:111", "realsense": settings})
        assert words in berth.error("info", cell)
