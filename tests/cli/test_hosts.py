"""Two camera hosts and one monitor, with a link that is cut."""

import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from rig import assert_reach, render

MAX_AGE = 0.5
HOLD = ["sh", "-c", "echo; exec cat"]  # keeps a namespace until its input closes
UNSHARE = ["unshare", "--user", "--map-root-user", "--net"]
ADDRESSES = {"monitor": "10.0.0.1", "left": "10.0.0.2", "right": "10.0.0.3"}
PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"


def shell(inside, script, check=True):
    return subprocess.run([*inside, "sh", "-ec", script], env={"PATH": PATH}, check=check)


def are_namespaces_allowed():
    links = "ip link add name hub type bridge; ip link add name one type veth peer name two"
    return shell(UNSHARE, links, check=False).returncode == 0


class Loopback:
    """The hosts share this machine's loopback, and one that is cut off is paused."""

    def place(self, name):
        return {}

    def cut(self, name, running):
        return running.paused()

    def close(self):
        pass


class Namespaces:
    """Each host has one cable to a switch, and nothing else."""

    def __init__(self, folder):
        self.folder = folder
        self.holders = []
        self.switch = self.hold(UNSHARE)
        shell(self.switch, "ip link add name hub up type bridge")

    def hold(self, command):
        holder = subprocess.Popen([*command, *HOLD], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.holders.append(holder)
        assert holder.stdout.readline()
        return ["nsenter", f"--target={holder.pid}", "--user", "--net", "--preserve-credentials"]

    def place(self, name):
        inside = self.hold([*self.switch, "unshare", "--net"])
        cable = f"type veth peer name cable netns {self.holders[-1].pid}"
        shell(self.switch, f"ip link add name {name} up master hub {cable}")
        shell(inside, f"ip address add {ADDRESSES[name]}/24 dev cable; ip link set cable up")
        shell(
            inside,
            "ip link set lo up; until ip link show cable | grep -q 'state UP'; do sleep 0.05; done",
        )
        loopback = Path(os.environ["CYCLONEDDS_URI"].removeprefix("file://")).read_text()
        peers = "".join(f'<Peer address="{address}"/>' for address in ADDRESSES.values())
        config = self.folder / f"{name}.xml"
        config.write_text(
            loopback.replace('<Peer address="127.0.0.1"/>', peers).replace(
                "127.0.0.1", ADDRESSES[name]
            )
        )
        return {"inside": inside, "env": {"CYCLONEDDS_URI": f"file://{config}"}}

    @contextmanager
    def cut(self, name, running):
        shell(self.switch, f"ip link set {name} nomaster")
        yield
        shell(self.switch, f"ip link set {name} master hub")

    def close(self):
        for holder in self.holders:
            holder.communicate()


@pytest.fixture(params=["loopback", "namespaces"] if are_namespaces_allowed() else ["loopback"])
def network(request, tmp_path):
    made = Loopback() if request.param == "loopback" else Namespaces(tmp_path)
    yield made
    made.close()


def test_a_cut_link_is_stale_within_max_age_and_recovers(rig, network, start):
    hosts, cameras = {}, []
    for name in "left", "right":
        cell = rig.cell(rig.camera(name, [render()] * 4))
        hosts[name] = start("publish", cell, "--loop", **network.place(name))
        cameras.append(
            {"name": name, "depth": hosts[name].row()["source"], "pose": {"xyz": [0, 0, 0]}}
        )
    cell = rig.cell(*cameras, robot=rig.robot(), obstacles={"max_age": MAX_AGE})
    monitor = start("run", cell, "--wait", 60, **network.place("monitor"))
    assert_reach(monitor.row(status="ok"), 0)

    with network.cut("right", hosts["right"]):
        overdue = time.time() + MAX_AGE
        monitor.warning("camera 'right': ")
        monitor.row(lambda row: row["time"] > overdue)
        during = [row for row in monitor.rows if row["time"] > overdue]
    assert {(row["status"], row["speed_scale"]) for row in during} == {("stale", 0)}
    assert_reach(monitor.row(lambda row: row["time"] > overdue, status="ok"), 0)

    with network.cut("left", hosts["left"]):
        overdue = time.time() + MAX_AGE
        monitor.row(reason="camera 'left' has sent no frame within max_age")
    assert_reach(monitor.row(lambda row: row["time"] > overdue, status="ok"), 0)
    for running in monitor, *hosts.values():
        running.stop()
