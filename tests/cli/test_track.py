"""berth track, on a real sequence and on scenes whose truth is known."""

import shutil

import cv2
import numpy as np
import pytest

BOX = "204,150,17,50"


def middles(records):
    boxes = np.array([record["box"] or [np.nan] * 4 for record in records])
    return boxes[:, :2] + boxes[:, 2:] / 2


def errors(records, truth):
    """Pixels, and NaN where it is lost."""
    return np.linalg.norm(middles(records) - truth, axis=1)


@pytest.fixture(scope="module")
def crossing(data):
    boxes = np.loadtxt(data / "tracking/crossing/groundtruth_rect.txt")
    return data / "tracking/crossing/img", boxes[:, :2] - 1 + boxes[:, 2:] / 2


def test_it_holds_the_pedestrian_and_a_saved_appearance_needs_no_box(berth, crossing, tmp_path):
    folder, truth = crossing
    saved = tmp_path / "walker.yaml"
    records = berth.json("track", folder, "--box", BOX, "--save", saved)
    assert [record["frame"] for record in records] == list(range(120))
    assert np.mean(errors(records, truth) <= 20) >= 0.97

    later = tmp_path / "later"
    later.mkdir()
    for path in sorted(folder.iterdir())[70:90]:
        shutil.copy(path, later)
    again = tmp_path / "again.yaml"
    records = berth.json("track", later, "--appearance", saved, "--no-learn", "--save", again)
    assert (errors(records, truth[70:90]) <= 20).all()
    assert again.read_text().count("grey:") == saved.read_text().count("grey:") > 1


def test_ten_blank_frames_are_a_loss_and_then_it_recovers(berth, crossing, tmp_path):
    folder, truth = crossing
    for index, path in enumerate(sorted(folder.iterdir())[:70]):
        cv2.imwrite(str(tmp_path / f"{index}.png"), cv2.imread(str(path)) * (not 40 <= index < 50))
    records = berth.json("track", tmp_path, "--box", BOX)
    assert all(record["box"] is None and record["status"] == "lost" for record in records[40:50])
    assert (errors(records, truth[:70])[np.r_[:40, 52:70]] <= 20).all()


def texture(seed, height, width, grain):
    noise = np.random.default_rng(seed).normal(size=(height, width))
    smooth = cv2.GaussianBlur(noise, (0, 0), grain)
    return np.clip(128 + 45 * smooth / smooth.std(), 0, 255).astype(np.uint8)


def film(folder, places, wall=None):
    """A 24-pixel target at each (x, y), or absent, maybe behind the columns of a wall."""
    for index, place in enumerate(places):
        picture = texture(1, 160, 240, 3) // 2 + 64
        if place:
            picture[place[1] : place[1] + 24, place[0] : place[0] + 24] = texture(2, 24, 24, 2)
        if wall:
            picture[:, wall] = texture(3, 160, 240, 2)[:, wall]
        cv2.imwrite(str(folder / f"{index}.pgm"), picture)
    return np.array([place or (np.nan, np.nan) for place in places]) + 12


def test_a_target_that_vanishes_is_lost_and_found_elsewhere(berth, tmp_path):
    places = [(20 + i, 30) for i in range(5)] + [None] * 4 + [(190, 110 - i) for i in range(3)]
    truth = film(tmp_path, places)
    records = berth.json("track", tmp_path, "--box", "20,30,24,24")
    assert [record["box"] is None for record in records] == [place is None for place in places]
    assert np.nanmax(errors(records, truth)) < 1.5


def test_it_does_not_stay_on_what_hides_the_target(berth, tmp_path):
    truth = film(tmp_path, [(60 + 2 * i, 70) for i in range(50)], wall=slice(100, 140))
    off = errors(berth.json("track", tmp_path, "--box", "60,70,24,24"), truth)
    assert np.isnan(off[20:29]).all()
    assert np.nanmax(off) < 4
    assert (off[np.r_[:9, 41:50]] < 1.5).all()


def test_two_places_that_fit_alike_leave_it_lost(berth, tmp_path):
    film(tmp_path, [(20, 30), None, (150, 100)])
    assert berth.json("track", tmp_path, "--box", "20,30,24,24")[-1]["box"]
    twins = cv2.imread(str(tmp_path / "2.pgm"), cv2.IMREAD_GRAYSCALE)
    twins[20:60, 180:220] = twins[92:132, 142:182]
    cv2.imwrite(str(tmp_path / "2.pgm"), twins)
    assert berth.json("track", tmp_path, "--box", "20,30,24,24")[-1]["box"] is None


def test_bad_input_is_named(berth, tmp_path):
    film(tmp_path, [(20, 30)] * 2)
    assert "outside the 240 x 160 image" in berth.error("track", tmp_path, "--box", "230,9,24,24")
    assert "at least 4 pixels" in berth.error("track", tmp_path, "--box", "20,30,0,24")
    assert "four numbers" in berth.error("track", tmp_path, "--box", "20,30,24", code=2)
    assert "--box or --appearance" in berth.error("track", tmp_path, code=2)
    saved = tmp_path / "saved.yaml"
    saved.write_text("berth_appearance: 1\ncolumns: 6\nrows: 6\ntarget: [{width: 9}]\n")
    assert "saved.yaml:4" in berth.error("track", tmp_path, "--appearance", saved)
    cv2.imwrite(str(tmp_path / "1.pgm"), np.zeros((50, 50), np.uint8))
    assert "1.pgm: its size is 50 x 50" in berth.error("track", tmp_path, "--box", "20,30,24,24")
    assert "flat colour" in berth.error("track", tmp_path / "1.pgm", "--box", "9,9,24,24")
    (tmp_path / "empty").mkdir()
    assert "holds no PNG" in berth.error("track", tmp_path / "empty", "--box", "9,9,24,24")
