"""Fixtures for the tests of the command: `berth` runs it."""

import fcntl
import inspect
import json
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from running import Running, assert_confined

ROOT = Path(__file__).resolve().parents[2]


def pytest_itemcollected(item):
    if "error" in inspect.getsource(item.function):
        item.add_marker("bad_input")


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


class Berth:
    """The command under test. Arguments may be paths and numbers."""

    def __init__(self, path):
        self.path = path

    def __call__(self, *arguments, code=0, env=None, **options):
        """Runs it, asserts its exit code and returns the finished process."""
        environment = {**os.environ, **(env or {})}
        assert_confined(environment)
        result = subprocess.run(
            [self.path, *map(str, arguments)],
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
            env=environment,
            encoding="utf-8",
            timeout=300,
            check=False,
        )
        assert result.returncode == code, result.stderr
        return result

    def json(self, *arguments, **options):
        """Runs it with --json and returns the object on each line."""
        lines = self(*arguments, "--json", **options).stdout.split("\n")[:-1]
        return [json.loads(line, parse_constant=refuse_constant) for line in lines]

    def error(self, *arguments, code=1, **options):
        """Asserts that it fails with one line of error, and returns that line."""
        lines = self(*arguments, code=code, **options).stderr.splitlines()
        errors = [
            line for line in lines if not line.startswith(("berth: warning: ", "berth: note: "))
        ]
        assert len(errors) == 1, lines
        assert errors[0].startswith("berth: error: "), lines
        return errors[0]


@pytest.fixture(scope="session")
def berth():
    path = Path(os.environ.get("BERTH", ROOT / "build" / "berth")).resolve()
    assert path.is_file(), f"{path} is missing: run ./dev build, or set BERTH"
    return Berth(path)


@pytest.fixture
def domain(monkeypatch):
    """A ROS domain that no other test on this machine is using."""
    for number in range(100, 50, -1):
        with open(Path(tempfile.gettempdir(), f"berth-{os.getuid()}-domain-{number}"), "w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            monkeypatch.setenv("ROS_DOMAIN_ID", str(number))
            yield number
            return
    pytest.fail("every ROS domain for tests is taken")


@pytest.fixture
def peer(domain):
    from peer import Peer  # only these tests pay for loading it

    node = Peer()
    yield node
    node.close()


@pytest.fixture(scope="session")
def xarm(data):
    from xarm import Recording  # only these tests pay for loading it

    return Recording(data / "arm-xarm7")


@pytest.fixture
def start(berth, domain):
    """Starts the command in the background, after the words of `inside`."""
    started = []

    def start_one(*arguments, inside=(), env=None):
        started.append(Running([*inside, berth.path, *arguments], env))
        return started[-1]

    yield start_one
    for running in started:
        running.kill()


class Converter(Berth):
    """tests/io/convert.c, which shows exactly what the library reads from a file."""

    def __init__(self, path, folder):
        super().__init__(path)
        self.output = folder / "converted.npy"

    def read(self, kind, path, *arguments):
        """Returns what was read as an array, and keeps the lines of warning."""
        self.warnings = self(kind, path, self.output, *arguments).stderr.splitlines()
        return np.load(self.output)

    def refusal(self, kind, path, *arguments):
        """Returns the line of error, which must name the file."""
        line = self.error(kind, path, self.output, *arguments)
        assert str(path) in line
        return line


@pytest.fixture
def convert(berth, tmp_path_factory):
    path = berth.path.parent / "tests" / "io_convert"
    assert path.is_file(), f"{path} is missing: run ./dev test cli"
    return Converter(path, tmp_path_factory.mktemp("convert"))
