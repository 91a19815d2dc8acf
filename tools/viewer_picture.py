"""Makes docs/viewer.png from the demo: python tools/viewer_picture.py [BERTH] [OUT.png]"""

import io
import re
import subprocess
import sys
from pathlib import Path

from browser import Browser
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
FRAME = 100  # the arm is giving way
WIDTH, HEIGHT = 1280, 800


def photograph(url: str) -> bytes:
    with Browser() as browser:
        browser.open(url, WIDTH, HEIGHT)
        browser.run(f"""import('./commands.js').then(({{ send }}) => {{
            send('pause'); send('seek', [{FRAME}]); }})""")
        browser.wait_for_text("#position", f"frame {FRAME} /")
        # The rates of a paused run are all 0.
        browser.run("document.querySelector('#timings').parentElement.open = false")
        browser.run("new Promise((resolve) => setTimeout(resolve, 1000))")  # for the plot
        browser.wait("document.body.dataset.link === 'fresh'")
        return browser.screenshot()


def main(berth: str = str(ROOT / "build/berth"), out: str = str(ROOT / "docs/viewer.png")) -> None:
    command = [berth, "demo", "--view", "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as demo:
        try:
            line = demo.stderr.readline() if demo.stderr else ""
            if not (url := re.search(r"http://\S+", line)):
                sys.exit(line)
            picture = Image.open(io.BytesIO(photograph(url[0]))).convert("RGB")
        finally:
            demo.terminate()
    picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(
        out, optimize=True
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
