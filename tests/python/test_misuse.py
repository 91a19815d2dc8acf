"""Errors, lifetimes, copies and threads: nothing that Python code does may crash it."""

import gc
import sys
import threading
import tracemalloc

import berth
import numpy as np
import pytest
from rig import FOCAL, HEIGHT, WIDTH, render

LENS = berth.Intrinsics(WIDTH, HEIGHT, FOCAL, FOCAL, 79.5, 59.5)


def guarded(rig):
    scene = berth.Scene(berth.Camera(LENS))
    guard = berth.Guard(scene, berth.Robot(rig.folder / "robot.urdf"))
    scene.update(berth.Frame(render(0), time=0, joints=[0]))
    return guard


WRONG = [
    (lambda g: g.scene.update(np.ones((4, 4))), berth.ArgumentError, "160 x 120"),
    (lambda g: g.scene.update(np.ones((HEIGHT, WIDTH), np.uint8)), berth.ArgumentError, "uint8"),
    (lambda g: g.scene.update(np.full((HEIGHT, WIDTH), 70000)), berth.ArgumentError, "16 bits"),
    (lambda g: g.scene.update(np.ones((HEIGHT, WIDTH, 3))), berth.ArgumentError, "height x width"),
    (lambda g: g.scene.update(berth.Frame(render(), camera=7)), berth.ArgumentError, "camera"),
    (lambda g: g.scene.distance([1, 2]), berth.ArgumentError, "N x 3"),
    (lambda g: g.scene.distance([0, 0, np.nan]), berth.ArgumentError, "finite"),
    (lambda g: g.scene.distance([0, 0, 1], method="max"), ValueError, "min, mean, hybrid"),
    (lambda g: g.scene.robot_mask(-1), berth.ArgumentError, "camera"),
    (lambda g: g.clearance([0, 0]), berth.ArgumentError, "must be 1 numbers"),
    (lambda g: g.clearance({"arm": 0}), berth.ArgumentError, "no value for reach"),
    (lambda g: g.assess([0], []), berth.ArgumentError, "velocities"),
    (lambda g: g.attach("hand", berth.Sphere(1)), berth.ArgumentError, "no link 'hand'"),
    (lambda g: g.attach("ball", berth.Mesh(np.eye(3), [[0, 1, 3]])), ValueError, "vertex"),
    (lambda g: berth.Guard(g.scene, g.robot), berth.ArgumentError, "guard"),
    (lambda g: berth.Controller(g, limits=[]), berth.ArgumentError, "0 limits"),
    (lambda g: berth.Controller(g).step([0], 0), berth.ArgumentError, "step"),
    (
        lambda g: g.clearance([0], snapshot=berth.Scene(berth.Camera(LENS)).snapshot()),
        ValueError,
        "scene",
    ),
    (lambda _: berth.Scene([]), berth.Error, "camera"),
    (lambda _: berth.Scene([berth.Camera(LENS)] * 17), berth.LimitError, "16"),
    (lambda _: berth.Scene(berth.Camera(LENS), thicknes=1), TypeError, "thickness"),
    (lambda _: berth.Scene(berth.Camera(LENS, 2 * np.eye(4))), berth.Error, "pose|row|rotation"),
    (lambda _: berth.Robot("absent.urdf"), OSError, "absent.urdf"),
    (lambda _: berth.Robot("a\0.urdf"), berth.ArgumentError, "NUL"),
    (lambda _: berth.load_pose(__file__), berth.FormatError, "test_misuse.py"),
]


@pytest.mark.parametrize(("act", "exception", "cause"), WRONG)
def test_a_wrong_call_raises_and_names_the_cause(rig, act, exception, cause):
    with pytest.raises(exception, match=cause):
        act(guarded(rig))


def test_suspect_input_is_a_warning(rig):
    visual = (rig.folder / "robot.urdf").read_text().replace("collision", "visual")
    with pytest.warns(berth.InputWarning, match="visual"):
        berth.Robot(rig.folder / rig.write("visual.urdf", visual))


def test_holding_too_many_snapshots_raises_until_one_goes():
    scene, held = berth.Scene(berth.Camera(LENS), readers=1), []
    with pytest.raises(berth.BusyError):
        for _ in range(5):
            scene.update(render(None))
            held.append(scene.snapshot())
    held.clear()
    scene.update(render(None))


def test_objects_keep_what_they_need_alive(rig):
    controller = berth.Controller(guarded(rig))
    snapshot = guarded(rig).scene.snapshot()
    vertices = berth.FieldBuilder().build(points=[[0, 0, 1]]).mesh(0.03).vertices
    with berth.Cell(rig.cell(robot=rig.robot())) as cell:
        measured, lent = cell.step(), cell.guard
    cycle = [guarded(rig).scene.snapshot(), berth.Controller(guarded(rig))]
    cycle.append(cycle)
    del cycle, cell
    gc.collect()
    assert controller.step([0], 0.001, now=0).health == "ok"
    assert snapshot.distance([0.5, 0, 1]).distance == pytest.approx(1, abs=1e-4)
    assert np.linalg.norm(vertices - [0, 0, 1], axis=1).max() < 0.25
    assert lent.clearance([0]) == pytest.approx(measured.clearance, abs=1e-3)
    with pytest.raises(berth.ArgumentError, match="belongs to a cell"):
        lent.scene.update(render())


def test_an_object_that_nothing_needs_is_destroyed_at_once(rig):
    guard = guarded(rig)
    finalizers = guard.scene._handle.finalizer, guard.robot._handle.finalizer
    del guard
    assert not any(finalizer.alive for finalizer in finalizers)


def peak_bytes(act):
    tracemalloc.start()
    act()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def test_arrays_are_not_copied():
    scene = berth.Scene(berth.Camera(berth.Intrinsics(640, 480, 500, 500, 320, 240)))
    cropped = np.full((500, 700), 2, np.float32)[10:490, 30:670]
    assert peak_bytes(lambda: scene.update(cropped)) < cropped.nbytes / 20
    assert peak_bytes(lambda: scene.update(cropped.astype(float))) > cropped.nbytes
    points = np.zeros((20_000, 3))
    results = len(points) * berth.scene._DISTANCE.itemsize
    assert peak_bytes(lambda: scene.distance(points, radius=0.1)) < results + points.nbytes / 5


def test_another_thread_runs_during_a_query():
    scene = berth.Scene(berth.Camera(LENS))
    scene.update(render(None))
    points, ran, go = np.full((50_000, 3), 0.5), [], threading.Event()
    other = threading.Thread(target=lambda: (go.wait(), ran.append(True)))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(100)  # so that only a call which releases the GIL lets it run
    try:
        other.start()
        go.set()
        assert not ran
        scene.distance(points)
        assert ran
    finally:
        sys.setswitchinterval(interval)


def test_threads_may_share_everything(rig):
    guard = guarded(rig)
    controller, made, failures = berth.Controller(guard), berth.Map(resolution=0.2), []

    def work():
        try:
            for _ in range(30):
                guard.scene.update(berth.Frame(render(0), time=0, joints=[0]))
                controller.step([0], 0.001, now=0)
                made.add(guard.scene)
                assert 0.88 < guard.clearance([0]) < 0.94
        except Exception as failure:
            failures.append(failure)

    threads = [threading.Thread(target=work) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert failures == []
    assert made.info.frames == 90
