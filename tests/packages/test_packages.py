"""Each way to install berth works outside the checkout, and measures the real arm."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from viewing import Viewer

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BERTH", ROOT / "build" / "berth")).resolve().parent
CONSUMER = Path(__file__).with_name("consumer")
# What is compiled again here is compiled quickly. The other stages test the optimised code.
QUICK = {"BERTH_ONE_LEVEL": "ON", "CMAKE_C_FLAGS_RELEASE": "-O0", "CMAKE_BUILD_TYPE": "Release"}


def run(*command, **environment):
    result = subprocess.run(
        list(map(str, command)),
        cwd="/",
        env={**os.environ, "PYTHONPATH": "", **environment},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout


def clearance_by(command, cell):
    return json.loads(run(command, "run", cell, "--frame", "0", "--json"))["clearance"]


@pytest.fixture(scope="module")
def arm(data):
    """The cell file, and the clearance in its first frame."""
    cell = data / "arm-xarm7/cell.yaml"
    return cell, pytest.approx(clearance_by(BUILD / "berth", cell), abs=1e-4)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Moved after it was installed."""
    folder = tmp_path_factory.mktemp("installed")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "second")


def build(folder, **settings):
    run(
        "cmake",
        "-GNinja",
        "-S",
        CONSUMER,
        "-B",
        folder,
        *(f"-D{k}={v}" for k, v in settings.items()),
    )
    run("cmake", "--build", folder)


def assert_finds_its_opencv_module(command, folder):
    """The build's own module is within reach of a careless search, so see which is opened."""
    log = folder / "loaded"
    board = ["calibrate", "board", "-o", folder / "board.svg"]
    run(command, *board, LD_DEBUG="files", LD_DEBUG_OUTPUT=str(log))
    loaded = "".join(path.read_text() for path in folder.glob("loaded.*"))
    (module,) = set(re.findall(r"calling init: (\S*libberth_vision\S*)", loaded))
    assert BUILD not in Path(module).resolve().parents


def assert_serves_the_page(command, cell):
    with Viewer([command, "run", cell, "--frame", "0"]) as viewer:
        assert b"Clearance" in viewer.request("").body
        assert b"WebGLRenderer" in viewer.request("three/build/three.module.js").body


def test_the_installed_command_serves_the_page(prefix, arm):
    assert_serves_the_page(prefix / "bin/berth", arm[0])


def test_find_package_shared_and_static(prefix, arm, tmp_path):
    build(tmp_path, CMAKE_PREFIX_PATH=prefix)
    assert float(run(tmp_path / "with_berth_io", arm[0])) == arm[1]
    assert float(run(tmp_path / "with_berth_io_static", arm[0])) == arm[1]
    assert "libberth" not in run("readelf", "--dynamic", tmp_path / "with_berth_io_static")


@pytest.mark.parametrize("is_static", [False, True])
def test_pkg_config(prefix, arm, is_static, tmp_path):
    (found,) = prefix.glob("**/berth-io.pc")
    asked = ["--cflags", "--libs", *["--static"] * is_static, "berth-io"]
    flags = run("pkg-config", *asked, PKG_CONFIG_PATH=str(found.parent))
    flags = re.sub(r"-l(berth\w*)", r"-l:lib\1.a", flags) if is_static else flags
    run("cc", CONSUMER / "measure.c", "-o", tmp_path / "measure", *flags.split())
    libraries = "" if is_static else str(found.parents[1])
    assert float(run(tmp_path / "measure", arm[0], LD_LIBRARY_PATH=libraries)) == arm[1]


def test_fetch_content_builds_the_core_with_no_other_library(tmp_path):
    build(tmp_path, BERTH_SOURCE=ROOT, CMAKE_DISABLE_FIND_PACKAGE_PkgConfig="ON", **QUICK)
    needed = re.findall(r"NEEDED.*\[(\w+)", run("readelf", "--dynamic", tmp_path / "control_loop"))
    assert set(needed) <= {"libc", "libm", "libpthread"}
    assert "clearance" in run(tmp_path / "control_loop", "0.3")


def test_the_wheel(arm, tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    settings = [f"--config-settings=cmake.define.{key}={value}" for key, value in QUICK.items()]
    run(*pip, "wheel", "--no-build-isolation", "--no-deps", *settings, "-w", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("pyberth-*-py3-none-linux_*.whl")
    site = tmp_path / "site"
    run(*pip, "install", "--no-deps", "--target", site, wheel)
    program = f"import berth; print(berth.Cell({str(arm[0])!r}).step().clearance, berth.__file__)"
    clearance, path = run(sys.executable, "-c", program, PYTHONPATH=str(site)).split()
    assert (float(clearance), path) == (arm[1], str(site / "berth/__init__.py"))
    assert run(site / "bin/berth", "--version", PYTHONPATH=str(site)).startswith("berth ")
    assert (site / "berth/py.typed").exists()
    assert_serves_the_page(site / "berth/native/berth", arm[0])
    assert list(site.glob("pyberth-*.dist-info/**/LICENSE.three.txt"))
    assert_finds_its_opencv_module(site / "berth/native/berth", tmp_path)


@pytest.mark.skipif(not shutil.which("dpkg"), reason="this system has no dpkg")
def test_the_deb(arm, tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    (package,) = tmp_path.glob("berth_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ("libassimp", "libcivetweb", "libpng", "libopencv"))
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    assert clearance_by(tmp_path / "root/usr/bin/berth", arm[0]) == arm[1]
    assert_serves_the_page(tmp_path / "root/usr/bin/berth", arm[0])
    assert (tmp_path / "root/usr/share/doc/berth/LICENSE.three.txt").exists()
    assert_finds_its_opencv_module(tmp_path / "root/usr/bin/berth", tmp_path)


def test_the_manual_page_is_sound_and_has_every_command(prefix):
    page = prefix / "share/man/man1/berth.1"
    shown = subprocess.run(
        ["groff", "-man", "-Tascii", "-P-cbou", "-ww", page],
        capture_output=True,
        text=True,
        check=True,
    )
    assert shown.stderr == ""
    commands = re.findall(r"^  ([a-z]+)  ", run(prefix / "bin/berth", "--help"), re.M)
    assert len(commands) > 10
    assert all(f"berth {command}" in shown.stdout for command in commands)
    assert "--masks DIR" in shown.stdout


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("di", "distance"),
        ("calibrate al", "align"),
        ("calibrate align cell.yaml --wr", "--write"),
        ("run --mas", "--masks"),
        ("sim --controller f", "filter field"),
        ("run ''", ""),
    ],
)
def test_completion_in_bash(prefix, line, offered):
    script = f"""source {prefix}/share/bash-completion/completions/berth
        COMP_WORDS=(berth {line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
        _berth {prefix}/bin/berth; echo "${{COMPREPLY[*]}}" """
    assert run("bash", "-c", script).strip() == offered


def test_every_package_has_the_same_version():
    version = run(BUILD / "berth", "--version").split()[1]
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == version
    assert f'\nversion = "{version}"\n' in (ROOT / "pyproject.toml").read_text()


def test_the_manual_names_the_packages_that_a_build_needs():
    needed = run("bash", "-c", f'source {ROOT}/dev; echo "${{BUILD_PACKAGES[*]}}"').split()
    (line,) = re.findall(r"apt install ((?:.*\\\n)+.*)", (ROOT / "docs/install.md").read_text())
    assert set(needed) <= set(line.split())
