"""Whom the viewer lets in, and what it refuses. Every request goes to the test's own server."""

import json
import re
import socket
from contextlib import ExitStack
from pathlib import Path

import pytest
from rig import Rig, render
from running import PATIENCE, wait_for
from viewing import Viewer, decode
from websockets.exceptions import ConnectionClosed, InvalidStatus

OTHER_SITE = "http://other.invalid"


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    rig = Rig(tmp_path_factory.mktemp("cell"))
    return rig.cell(rig.camera(depths=[render()] * 3), robot=rig.robot())


@pytest.fixture(scope="module")
def viewer(berth, cell):
    with Viewer([berth.path, "run", cell]) as served:
        served.frame(frame=2, playing=False)
        yield served


def send_raw(viewer, request):
    """Returns the status, or None if the connection only ends."""
    assert viewer.process.poll() is None, viewer
    with socket.create_connection((viewer.address.hostname, viewer.address.port), PATIENCE) as link:
        try:
            link.sendall(request)
            link.shutdown(socket.SHUT_WR)
            reply = link.recv(64)
        except OSError:
            return None
    return int(reply.split()[1]) if reply else None


def test_it_listens_only_on_loopback(viewer):
    process = Path("/proc", str(viewer.process.pid))
    own = {str(link.readlink()) for link in (process / "fd").iterdir() if link.exists()}
    tables = "".join(path.read_text() for path in process.glob("net/tcp*")).splitlines()
    sockets = [row for row in map(str.split, tables) if f"socket:[{row[9]}]" in own]
    listening = [row[1] for row in sockets if row[3] == "0A"]
    assert listening == [f"0100007F:{viewer.address.port:04X}"]


def test_the_page_may_load_only_its_own_files_and_not_be_framed(viewer):
    page = viewer.request("")
    assert page.headers["Content-Type"] == "text/html; charset=utf-8"
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert "Access-Control-Allow-Origin" not in page.headers


@pytest.mark.parametrize("host", ["other.invalid", "127.0.0.1.other.invalid", "localhost:1@a", ""])
def test_another_host_name_is_an_error(viewer, host):
    assert viewer.request("", Host=host).status == 403
    assert viewer.request("feed/frame", Host=host).status == 403
    assert viewer.post("pause", Host=host, Origin=f"http://{host}") == 403
    assert viewer.request("", Host="localhost:9000").status == 200  # as through a tunnel


@pytest.mark.parametrize("origin", [OTHER_SITE, "null", "http://127.0.0.1", "http://localhost:1"])
def test_another_origin_is_an_error(viewer, origin):
    assert viewer.request("feed/frame", Origin=origin).status == 403
    assert viewer.post("seek", 0, Origin=origin) == 403
    asking = {"Origin": origin, "Access_Control_Request_Method": "POST"}
    assert viewer.request("command", "OPTIONS", **asking).status == 403
    with pytest.raises(InvalidStatus, match="403"), viewer.websocket(origin=origin):
        pass
    assert viewer.frame()["frame"] == 2


def test_a_request_that_hides_its_origin_is_an_error(viewer):
    assert viewer.request("command", "POST", '{"do":"pause"}').status == 403
    assert viewer.request("feed/frame", Sec_Fetch_Site="cross-site").status == 403
    assert viewer.request("", Sec_Fetch_Site="cross-site").status == 200  # a link to the page
    with pytest.raises(InvalidStatus, match="403"), viewer.websocket(origin=None):
        pass


def test_any_file_but_the_page_is_an_error(viewer, cell):
    names = ["cell.yaml", "pyproject.toml", "three/", "three/build/three.js", "feed/", "types.d.ts"]
    paths = [str(cell), f"/../..{cell}", f"/%2e%2e/%2e%2e{cell}", f"/main.js/..{cell}", *names]
    assert {viewer.request(path).status for path in paths} == {404}
    for method in ("PUT", "DELETE", "POST", "PROPFIND"):
        assert viewer.request("main.js", method, Origin=viewer.origin).status in (400, 405)


@pytest.mark.parametrize(
    "body",
    [
        "",
        "[" * 1000,
        '{"do": "explode"}',
        '{"do": "seek"}',
        '{"do": "seek", "values": ["1"]}',
        '{"do": "seek", "values": [1e999]}',
        '{"do": "seek", "values": [1, 2]}',
        '{"do": "pause"} and more',
        json.dumps({"do": "set", "key": "k" * 40, "values": [1]}),
    ],
    ids=range(9),
)
def test_a_malformed_command_is_an_error(viewer, body):
    assert viewer.request("command", "POST", body, Origin=viewer.origin).status == 400


def test_an_oversized_or_malformed_request_is_an_error(viewer):
    post = b"POST /command HTTP/1.1\r\nHost: localhost\r\nOrigin: http://localhost\r\n"
    assert send_raw(viewer, post + b"Content-Length: 2000000000\r\n\r\n") == 413
    assert send_raw(viewer, post + b"Content-Length: 100\r\n\r\n{") == 400
    for request in [
        b"\x00\xff\x16\x03 nonsense\r\n\r\n",
        b"GET / HTTP/1.1\r\n\r\n",
        b"GET /" + b"a" * 20000 + b" HTTP/1.1\r\nHost: localhost\r\n\r\n",
        b"GET / HTTP/1.1\r\nHost: localhost\r\nCookie: " + b"a" * 20000 + b"\r\n\r\n",
        post + b"Content-Length: -5\r\n\r\n",
    ]:
        assert (send_raw(viewer, request) or 400) >= 400, request[:40]
    assert viewer.request("").status == 200


@pytest.mark.parametrize("message", ["", "-1", "1" * 100000, b"0"], ids=range(4))
def test_a_malformed_message_is_an_error_that_ends_its_websocket(viewer, message):
    with viewer.websocket() as link, pytest.raises(ConnectionClosed):
        link.send(message)
        link.recv(PATIENCE)


@pytest.mark.parametrize(
    ("command", "key", "words"),
    [
        (("set", 9), "padding", "padding goes from 0.005 to 0.15, not 9"),
        (("set", 1), "colour", "'colour' cannot be changed"),
        (("place", 7, 0, 0, 0, 0, 0, 0), "", "camera 7 has no pose"),
        (("place", -1, 0, 0, 0, 0, 0, 0), "", "camera -1 has no pose"),
        (("align",), "", "two fixed cameras"),
        (("save",), "", "no pose has changed"),
        (("lead", 0, 0, 0), "", "no simulated person"),
        (("mark", 0, 0, 9, 9), "", "tip"),
    ],
)
def test_a_command_that_does_not_fit_the_cell_is_an_error(viewer, command, key, words):
    notice = viewer.notice_of(*command, key=key)
    assert notice["failed"]
    assert words in notice["text"]


def test_a_ninth_page_is_an_error_until_one_closes(berth, cell):
    def opens():
        try:
            with own.websocket():
                return True
        except InvalidStatus as refusal:
            assert refusal.response.status_code == 503
            return False

    with Viewer([berth.path, "run", cell]) as own:
        with ExitStack() as pages:
            for _ in range(8):
                link = pages.enter_context(own.websocket())
                link.send("0")
                link.recv(PATIENCE)
            assert not opens()
        wait_for(opens, "a free place")


def test_a_missing_token_is_an_error_on_any_other_address(berth, cell):
    command = [berth.path, "run", cell, "--listen", "127.0.0.2"]
    with Viewer(command) as own, Viewer(command) as other:
        assert re.fullmatch(r"/[0-9a-f]{32}/", own.address.path)
        assert own.address.path != other.address.path
        for start in ("/", other.address.path, own.address.path[:-2] + "/"):
            for path in ("", "main.js", "feed/frame", "frames"):
                assert own.request(start + path).status == 403
            assert own.request(start + "command", "POST", "{}", Origin=own.origin).status == 403
        assert own.post("pause", Origin=OTHER_SITE) == 403
        assert own.post("pause") == 204
        with own.websocket() as link:
            link.send("0")
            while isinstance(message := link.recv(PATIENCE), str):
                link.send("0")
            assert decode(message)["status"] == "ok"


def test_a_busy_port_and_wrong_flags_are_errors(berth, cell, viewer):
    assert viewer.request("").status == 200
    line = berth.error("run", cell, "--view", "--port", viewer.address.port)
    assert f"port {viewer.address.port} of 127.0.0.1 is in use" in line
    assert "--port" in line
    assert "no IPv4 address" in berth.error("run", cell, "--view", "--listen", "everywhere")
    assert "--port needs --view" in berth.error("run", cell, "--port", 0, code=2)


def test_a_page_that_stops_reading_holds_nobody_up(berth, rig):
    cell = rig.cell(rig.camera(depths=[render()] * 20), robot=rig.robot())
    with Viewer([berth.path, "run", cell]) as own, socket.socket() as stalled:
        own.hold_at(0)
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        stalled.connect((own.address.hostname, own.address.port))
        stalled.sendall(
            b"GET /frames HTTP/1.1\r\nHost: localhost\r\nOrigin: http://localhost\r\n"
            b"Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
            b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
        )
        assert b" 101 " in stalled.recv(1024)
        stalled.sendall(b"\x81\x81\0\0\0\00" * 500)  # asks for 40 MB
        own.command("play")
        own.frame(frame=19, playing=False)
        own.stop()
    assert [row["frame"] for row in own.rows] == list(range(20))


@pytest.mark.parametrize("allows", [False, True])
def test_a_live_cell_is_read_only_without_the_flag(berth, rig, peer, allows):
    camera = {"name": "front", "depth": peer.camera(depth=render), "pose": {"xyz": [0, 0, 0]}}
    cell = rig.cell(camera, robot=rig.robot(), obstacles={"max_age": 0.5}, ros2={"wait": 60})
    with Viewer([berth.path, "run", cell, *["--allow-changes"] * allows]) as own:
        own.frame(lambda frame: frame["speedScale"] > 0, status="ok")
        assert (own.setup["live"], own.setup["readOnly"]) == (True, not allows)
        codes = {own.post("set", 1, key="margin"), own.post("place", 0, 0.01, 0, 0, 0, 0, 0)}
        assert codes == {204 if allows else 403}
        if allows:
            own.frame(lambda frame: frame["cameras"][0]["seen"]["pose"][3] > 0, speedScale=0)
            assert "cannot pause" in own.notice_of("pause")["text"]
        else:
            assert own.post("save") == 403
            steps = own.frame()["steps"]
            later = own.frame(lambda frame: frame["steps"] > steps + 2, status="ok")
            assert later["speedScale"] > 0
            assert not later["cameras"][0]["unsaved"]
