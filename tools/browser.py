"""Headless Chromium, driven through its DevTools protocol: for the viewer's tests and picture."""

import base64
import json
import os
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from websockets.sync.client import connect

PATIENCE = 60  # seconds; only a failure waits this long
PROGRAMS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
FLAGS = [
    "--headless",
    "--no-sandbox",  # containers have none to give, and it opens only berth's page
    "--remote-debugging-port=0",
    "--disable-background-networking",
    "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-back-forward-cache",  # a page that is left must end
    "--hide-scrollbars",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-gpu-compositing",  # which the software GPU would do far more slowly
]
Point = tuple[float, float]


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, PROGRAMS)), None)


class Browser(ExitStack):
    """One tab. `problems` gathers the errors and warnings of its console."""

    def __init__(self) -> None:
        super().__init__()
        self.problems: list[str] = []
        self.calls = 0
        with ExitStack() as started:
            profile = started.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            command = [find_chromium() or PROGRAMS[0], *FLAGS, f"--user-data-dir={profile}"]
            # Debian's command is a script that starts Chromium, so its whole group must end.
            process = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
            started.enter_context(process)
            started.callback(os.killpg, process.pid, signal.SIGKILL)
            address = self.wait_for_address(Path(profile, "DevToolsActivePort"))
            self.socket = started.enter_context(connect(address, max_size=None, proxy=None))
            self.session: dict[str, str] = {}
            tab = self.call("Target.createTarget", url="about:blank")
            self.session = self.call("Target.attachToTarget", **tab, flatten=True)
            self.call("Runtime.enable")
            self.call("Log.enable")
            self.push(started.pop_all())

    @staticmethod
    def wait_for_address(path: Path) -> str:
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            if path.exists() and len(lines := path.read_text().split()) == 2:
                return f"ws://127.0.0.1:{lines[0]}{lines[1]}"
            time.sleep(0.05)
        raise TimeoutError("Chromium did not start")

    def call(self, method: str, **params: Any) -> Any:
        self.calls += 1
        request = {"id": self.calls, "method": method, "params": params, **self.session}
        self.socket.send(json.dumps(request))
        while (message := json.loads(self.socket.recv(PATIENCE))).get("id") != self.calls:
            self.note(message.get("method", ""), message.get("params", {}))
        if "error" in message:
            raise RuntimeError(f"{method}: {message['error']}")
        return message["result"]

    def note(self, event: str, params: dict[str, Any]) -> None:
        entry = params.get("entry", {})
        level = entry.get("level", params.get("type"))
        is_about_software_gpu = "GPU stall" in entry.get("text", "")
        if event == "Runtime.exceptionThrown" or (
            level in ("error", "warning") and not is_about_software_gpu
        ):
            self.problems.append(json.dumps(params)[:600])

    def resize(self, width: int, height: int) -> None:
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def open(self, url: str, width: int, height: int) -> None:
        self.resize(width, height)
        self.call("Page.navigate", url=url)
        self.wait("document.querySelector('#layers input')")

    def run(self, script: str) -> Any:
        reply = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        if "exceptionDetails" in reply:
            raise RuntimeError(f"{script}: {reply['result'].get('description')}")
        return reply["result"].get("value")

    def wait(self, condition: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while not self.run(f"Boolean({condition})"):
            if time.monotonic() > deadline:
                shown = self.run("document.body.innerText")
                raise TimeoutError(f"{condition}: {self.problems} {shown!r}")
            time.sleep(0.05)

    def text(self, selector: str) -> str:
        return str(self.run(f"document.querySelector({selector!r}).textContent"))

    def wait_for_text(self, selector: str, text: str) -> None:
        self.wait(f"document.querySelector({selector!r})?.textContent.includes({text!r})")

    def box(self, selector: str) -> dict[str, float]:
        """Scrolls the element into view, and gives its x, y, width and height in the window."""
        script = f"""{{ const element = document.querySelector({selector!r});
            element.scrollIntoView({{block: 'nearest', inline: 'nearest'}});
            element.getBoundingClientRect().toJSON(); }}"""
        return dict(self.run(script))

    def point(self, selector: str, across: float = 0.5, down: float = 0.5) -> Point:
        box = self.box(selector)
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def mouse(self, action: str, at: Point) -> None:
        """`action` is Pressed, Moved or Released."""
        button = {"button": "left", "buttons": int(action != "Released"), "clickCount": 1}
        self.call("Input.dispatchMouseEvent", type=f"mouse{action}", x=at[0], y=at[1], **button)

    def click(self, selector: str, across: float = 0.5) -> None:
        at = self.point(selector, across)
        self.mouse("Pressed", at)
        self.mouse("Released", at)

    def drag(self, start: Point, end: Point) -> None:
        self.mouse("Pressed", start)
        self.mouse("Moved", end)
        self.mouse("Released", end)

    def screenshot(self) -> bytes:
        """The window as PNG, with all that has been asked for drawn."""
        self.run("new Promise(requestAnimationFrame)")
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])
