"""The command in the background, for sources that never end. Nothing here asserts a duration."""

import json
import os
import signal
import subprocess
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

PATIENCE = float(
    os.environ.get("BERTH_TEST_PATIENCE", "60")
)  # seconds; only a failing test waits this long


def assert_confined(environment):
    """With its default configuration, DDS would send multicast to the network."""
    config = ElementTree.parse(Path(environment["CYCLONEDDS_URI"].removeprefix("file://")))
    assert config.findtext(".//AllowMulticast") == "false"
    assert config.find(".//NetworkInterface") is not None


def wait_for(look, what):
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.01)
    return found


class Running:
    def __init__(self, command, env=None):
        environment = {**os.environ, **(env or {})}
        assert_confined(environment)
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.process = subprocess.Popen([*map(str, command), "--json"], env=environment, **pipes)
        self.rows, self.messages, self.seen = [], [], 0
        self.readers = [
            threading.Thread(target=self.collect, args=arguments)
            for arguments in [
                (self.process.stdout, json.loads, self.rows),
                (self.process.stderr, bytes.decode, self.messages),
            ]
        ]
        for reader in self.readers:
            reader.start()

    @staticmethod
    def collect(stream, parse, lines):
        with stream:
            for line in stream:
                lines.append(parse(line))

    def __repr__(self):
        return f"{self.rows[-3:]} {self.messages}"

    def row(self, passes=lambda row: True, **values):
        """Waits for the next row that passes the test and has these values."""

        def look():
            assert self.process.poll() is None, self
            while self.seen < len(self.rows):
                row = self.rows[self.seen]
                self.seen += 1
                if values.items() <= row.items() and passes(row):
                    return row
            return None

        return wait_for(look, self)

    def warning(self, text):
        return wait_for(lambda: next((line for line in self.messages if text in line), None), self)

    @contextmanager
    def paused(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)
        yield
        self.process.send_signal(signal.SIGCONT)

    def stop(self):
        """As Ctrl-C does."""
        self.process.send_signal(signal.SIGINT)
        code = self.process.wait(PATIENCE)
        self.kill()
        assert code == 0, self

    def kill(self):
        self.process.kill()
        self.process.wait()
        for reader in self.readers:
            reader.join()
