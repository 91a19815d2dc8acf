"""A command that serves the viewer, and clients for it that share no code with berth."""

import http.client
import json
import re
import struct
import time
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
from running import PATIENCE, Running
from websockets.sync.client import connect

TYPES = {"u8": "u1", "u16": "<u2", "u32": "<u4", "f32": "<f4"}


def decode(packet):
    (length,) = struct.unpack_from("<Q", packet)

    def resolve(item):
        if "array" not in item:
            return item
        return np.frombuffer(packet, TYPES[item["array"]], item["count"], 8 + length + item["at"])

    return json.loads(packet[8 : 8 + length], object_hook=resolve)


class Viewer(Running):
    """As a context, it ends with Ctrl-C, which must give exit code 0."""

    def __init__(self, command):
        super().__init__([*command, "--view", "--port", 0])

    def __enter__(self):
        try:
            self.url = re.search(r"http://\S+", self.warning("the viewer is at"))[0]
            self.address = urlsplit(self.url)
            self.origin = f"http://{self.address.netloc}"
            self.setup = self.feed("setup")
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, failure, *_):
        try:
            if not failure and self.process.returncode is None:
                self.stop()
        finally:
            self.kill()

    def request(self, path, method="GET", body=None, **headers):
        """A path with no slash in front is below the printed address."""
        assert self.process.poll() is None, self  # or the port may be another's by now
        connection = http.client.HTTPConnection(self.address.netloc, timeout=PATIENCE)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        path = path if path.startswith("/") else self.address.path + path
        try:
            connection.request(method, path, body, headers)
            reply = connection.getresponse()
            return SimpleNamespace(status=reply.status, headers=reply.headers, body=reply.read())
        finally:
            connection.close()

    def post(self, verb, *values, key="", **headers):
        body = json.dumps({"do": verb, "key": key, "values": values})
        return self.request("command", "POST", body, **{"Origin": self.origin, **headers}).status

    def command(self, verb, *values, key=""):
        assert self.post(verb, *values, key=key) == 204

    def feed(self, name, passes=lambda packet: True, **values):
        """Waits for a packet that passes the test and has these values."""
        packet = {"revision": 0}
        deadline = time.monotonic() + PATIENCE
        while True:
            assert time.monotonic() < deadline, (packet, self)
            if body := self.request(f"feed/{name}?{packet['revision']}").body:
                packet = decode(body)
                if all(packet[key] == value for key, value in values.items()) and passes(packet):
                    return packet

    def frame(self, passes=lambda frame: True, **values):
        return self.feed("frame", passes, **values)

    def hold_at(self, frame):
        self.command("pause")
        self.command("seek", frame)
        return self.frame(frame=frame, playing=False, seeking=False)

    def notice_of(self, verb, *values, key=""):
        before = self.frame()["notice"]["number"]
        self.command(verb, *values, key=key)
        return self.frame(lambda frame: frame["notice"]["number"] > before)["notice"]

    def websocket(self, **options):
        assert self.process.poll() is None, self
        address = self.url.replace("http", "ws", 1) + "frames"
        return connect(address, **{"origin": self.origin, "proxy": None, **options})
