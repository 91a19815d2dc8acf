"""The page in headless Chromium, worked with the mouse. Its console must stay empty."""

import base64
import io
import re

import numpy as np
import pytest
import yaml
from browser import Browser, find_chromium
from PIL import Image
from rig import render
from running import wait_for
from viewing import Viewer

pytestmark = pytest.mark.heavy
CLEAR_OF_BUTTONS = (0.3, 0.15, 1, 1)  # the part of the 3-D view that has no legend either


class Page(Browser):
    def show(self, viewer, width=1020, height=680):
        self.open(viewer.url, width, height)

    def view(self):
        """The 3-D view's pixels, once they show the present."""
        x, y, width, height = map(self.box("#stage").get, ("x", "y", "width", "height"))
        left, top, right, bottom = CLEAR_OF_BUTTONS
        part = (x + left * width, y + top * height, x + right * width - 1, y + bottom * height - 1)

        def look():
            picture = Image.open(io.BytesIO(self.screenshot()))
            return self.run("document.body.dataset.link") == "fresh" and picture

        return np.array(wait_for(look, "fresh data").convert("RGB").crop(part)).astype(int)

    def switch(self, layer):
        self.click(f'#layers input[name="{layer}"]')

    def peel(self, *layers):
        """Switches on only these, then each off: each must have been drawn, and nothing else."""
        self.run(f"""for (const box of document.querySelectorAll('#layers input'))
            if (box.checked !== {list(layers)}.includes(box.name)) box.click();""")
        before = self.view()
        for layer in layers:
            self.switch(layer)
            after = self.view()
            assert (after != before).any(axis=2).sum() > 5, layer
            before = after
        assert (before.max(axis=2) > 100).mean() < 0.01

    def image(self, name):
        """The colours of one in the row of images, as 0xRRGGBB, once it has several."""

        def look():
            url = self.run(
                f"""document.querySelector('figure[title^="{name}"] canvas').toDataURL()"""
            )
            picture = Image.open(io.BytesIO(base64.b64decode(url.split(",")[1]))).convert("RGB")
            colours = set(np.unique(np.array(picture) @ [0x10000, 0x100, 1]))
            return len(colours) > 1 and colours

        return wait_for(look, name)

    def wait_for_feed(self, name):
        self.wait(f"""performance.getEntries().some(
            (entry) => entry.name.includes('feed/{name}') && entry.decodedBodySize > 1000)""")

    def leave(self):
        """Before the server goes, or the page would report that."""
        self.call("Page.navigate", url="about:blank")
        self.wait("location.href === 'about:blank'")
        assert self.problems == []


@pytest.fixture(scope="module")
def page():
    if not find_chromium():
        pytest.skip("Chromium is not installed")
    with Page() as browser:
        yield browser


@pytest.fixture
def serve(berth, page):
    started = []

    def start(*arguments):
        started.append(Viewer([berth.path, *arguments]).__enter__())
        page.problems.clear()
        return started[0]

    yield start
    try:
        page.leave()
    finally:
        started[0].kill()


def assert_shows(page, viewer, frame):
    """The number is the one that the command has printed for that frame."""
    row = wait_for(lambda: next((r for r in viewer.rows if r.get("frame") == frame), None), viewer)
    page.wait_for_text("#position", f"frame {frame} /")
    page.wait_for_text("#clearance", f"{row['clearance']:.3f}")
    page.wait(
        f"document.querySelector('#speed-scale').textContent === '{100 * row['speed_scale']:.0f}'"
    )


def test_the_demo_and_leading_its_hand(serve, page):
    viewer = serve("demo", "--cameras", 2, "--threads", 1)
    viewer.hold_at(40)
    page.show(viewer)
    assert_shows(page, viewer, 40)
    assert 0xFFFFFF in page.image("camera1")  # the robot's mask
    page.peel("Shadows", "True scene", "camera0", "camera1", "Nearest points", "Repulsion", "Robot")
    page.wait_for_text("#timings", "Control tick")

    # Above the robot is no place that the person's own script goes to.
    start = page.point("#hand")
    page.mouse("Pressed", start)
    page.mouse("Moved", page.point("#stage", 0.4, 0.25))
    viewer.frame(lambda now: now["hand"][2] > 1.45, action="avoiding")
    page.mouse("Released", start)
    viewer.frame(lambda now: now["hand"][2] < 1.4)


def test_the_real_arm_and_the_transport(serve, page, data):
    viewer = serve("run", data / "arm-xarm7/cell.yaml")
    page.show(viewer)
    assert_shows(page, viewer, 9)
    assert page.text("#too-close") == ""
    page.click("#back")
    assert_shows(page, viewer, 8)
    page.wait_for_text("#too-close", "TOO CLOSE")
    page.click("#seek", 0.01)
    assert_shows(page, viewer, 0)
    page.click("#forward")
    assert_shows(page, viewer, 1)
    page.click('input[name="speed"]', 0)
    page.click("#play")
    page.wait("document.querySelector('#play').ariaLabel === 'Pause'")
    page.click("#play")
    assert viewer.frame(playing=False)["frame"] > 1

    viewer.hold_at(0)
    assert_shows(page, viewer, 0)
    page.click('input[name="padding"]', 0.99)
    padded = viewer.frame(lambda now: now["clearance"] < viewer.rows[0]["clearance"] - 0.005)
    page.wait_for_text("#clearance", f"{padded['clearance']:.3f}")
    page.click('input[name="warning"]', 0.99)
    page.wait_for_text("#warning", "1.00 m")

    views = [page.view()]
    page.drag(page.point("#stage"), page.point("#stage", 0.6))
    for name in ("Top", "Front", "Side", "Orbit"):
        views.append(page.view())
        page.click(f'#views [name="{name}"]')
    assert len({view.tobytes() for view in views}) == 5
    page.peel("front", "Robot")


def test_the_kitchen_map(serve, page, data, tmp_path):
    viewer = serve(
        "map", data / "kitchen", "-o", tmp_path / "map.ply", "--frames", 8, "--resolution", 0.05
    )
    page.show(viewer)
    page.wait_for_text("#reason", f"{viewer.row(frame=7)['triangles']:,} triangles")
    page.wait_for_text("#legends", "7 frames")
    for name in ("Actual", "Expected", "Triangles"):
        assert len(page.image(name)) > 10
    assert 0xFF961E in page.image("Classified")  # new, in orange
    page.click("#back")
    page.wait_for_text("#reason", f"{viewer.rows[6]['triangles']:,} triangles")
    page.wait_for_text("#legends", "6 frames")
    page.click('#views [name="Top"]')
    page.peel("Mesh map")


def test_the_field(serve, page, data):
    viewer = serve("field", data / "kitchen", "--frame", 0, "--voxel", 0.06)
    page.show(viewer)
    page.wait_for_text("#reason", f"{viewer.row(frame=0)['centres']:,} centres")
    centres = viewer.feed("centres")
    points = centres["points"].reshape(-1, 3).astype(float)
    near = np.linalg.norm(points[::50, None] - points, axis=2) < 0.17
    assert np.abs(near.sum(axis=1) - 1 - centres["neighbours"][::50]).max() <= 1
    page.wait_for_feed("centres")
    page.wait_for_feed("levels")
    page.peel("Outer level", "Inner level", "Centres")
    page.click('input[name="voxel"]', 0.99)
    coarse = viewer.frame(lambda now: now["centres"] < len(points) / 2)
    page.wait_for_text("#reason", f"{coarse['centres']:,} centres")


def test_the_crane_and_marking_its_tip(berth, serve, page, tmp_path):
    berth("sim", "crane-wall", "--duration", 0.3, "--export", tmp_path / "crane")
    viewer = serve("run", tmp_path / "crane/cell.yaml")
    page.show(viewer)
    assert_shows(page, viewer, viewer.frame()["last"])
    assert page.image("Probability") and page.image("Tip")
    page.peel("Height map", "mast", "Nearest points", "Load")
    picture = viewer.feed("picture")
    size = np.array([picture["columns"], picture["rows"]])
    corner, sides = picture["box"][:2] - 6, picture["box"][2:] + 12
    page.drag(*(page.point(".picture", *at / size) for at in (corner, corner + sides)))
    page.wait_for_text("#notice", "Tracking the box")
    marked = [int(number) for number in re.findall(r"\d+", page.text("#notice"))]
    assert marked == pytest.approx([*corner, *sides], abs=4)
    viewer.feed("picture", lambda now: "box" in now and now["box"][2] > sides[0] - 6)


def test_a_calibration_is_nudged_aligned_and_saved(serve, page, data, tmp_path):
    source = data / "bin-2cam"
    entries = [
        f"  - name: c{i}\n    depth: {source}/input-{i}.depth.png\n    depth_unit: 0.0001\n"
        f"    intrinsics: {source}/camera-{i}.intrinsics.txt\n"
        f"    pose: {source}/camera-{i}.pose.txt\n"
        for i in range(2)
    ]
    (cell := tmp_path / "cell.yaml").write_text("# Over the bin\ncameras:\n" + "".join(entries))
    viewer = serve("calibrate", "align", cell)
    found = np.array(viewer.row()["cameras"][1]["pose"][:12])

    def seen_at(pose, within):
        return viewer.frame(
            lambda now: np.allclose(now["cameras"][1]["seen"]["pose"], pose, atol=within)
        )

    seen_at(found, 1e-5)
    page.show(viewer)
    page.run("""{ const list = document.querySelector('[name=camera]');
        list.value = 1; list.dispatchEvent(new Event('change')); }""")
    for _ in range(2):
        page.click('[title="More z"]')
    seen_at(found + 0.02 * (np.arange(12) == 11), 1e-5)
    page.click('[title="Less yaw"]')
    cosine, sine = np.cos(np.radians(1)), np.sin(np.radians(1))
    turned = found.reshape(3, 4).copy()
    turned[:2, :3] = [[cosine, sine], [-sine, cosine]] @ turned[:2, :3]
    seen_at(turned.ravel() + 0.02 * (np.arange(12) == 11), 1e-5)
    page.click("#align")
    page.wait_for_text("#notice", "Aligned with 'c0'")
    refined = seen_at(found, 0.005)["cameras"][1]["mount"][3::4]
    page.wait(f"document.querySelector('#pose-z').value === '{refined[2]:.4f}'")
    page.click("#save")
    page.wait_for_text("#notice", "Saved")
    assert cell.read_text().startswith("# Over the bin\n")
    saved = yaml.safe_load(cell.read_text())["cameras"][1]["pose"]["xyz"]
    assert saved == pytest.approx(refined, abs=1e-5)


def test_names_stay_text_and_old_data_shows_no_number_on_a_tablet(serve, page, rig):
    markup = "<img src=x><b>bold"
    rig.write(
        "robot.urdf", (rig.folder / "robot.urdf").read_text().replace("ball", "&lt;b&gt;ball")
    )
    camera = rig.camera(depths=[render(), 0 * render(), render()], stamps=[0, 0.03, 5])
    side = rig.camera("side", stamps=[0, 0.03])
    viewer = serve("run", rig.cell({**camera, "name": markup}, side, robot=rig.robot()))
    page.show(viewer, 768, 1024)
    page.wait_for_text("#reason", "'side'")
    assert (page.text("#status"), page.text("#clearance")) == ("⚠ Data is old", "—")
    viewer.hold_at(1)
    page.wait_for_text("#status", "Camera is blind")
    page.wait_for_text("#reason", markup)
    viewer.hold_at(0)
    assert_shows(page, viewer, 0)
    page.wait_for_text("#nearest", "<b>ball")
    assert all(markup in page.text(part) for part in ("#layers", "#pins", "#images", "#poses"))
    assert page.run("document.querySelectorAll('img, b').length") == 2  # the logo and the warning
    assert page.run("document.documentElement.scrollWidth") == 768

    with viewer.paused():
        page.wait_for_text("#status", "Data is old")
        assert (page.text("#clearance"), page.text("#speed-scale")) == ("—", "—")
    assert_shows(page, viewer, 0)
    assert page.problems == []
    viewer.kill()
    page.wait_for_text("#status", "No connection")
    assert (page.text("#clearance"), page.text("#speed-scale")) == ("—", "—")
    page.problems[:] = [problem for problem in page.problems if "net::ERR" not in problem]
