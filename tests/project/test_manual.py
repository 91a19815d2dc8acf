"""The manual's C code compiles and works, and its links lead somewhere."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BERTH", ROOT / "build" / "berth")).resolve().parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMPILE = ["cc", "-std=c11", "-Wall", "-Wextra", "-Werror", "-I", ROOT / "include", "-x", "c", "-"]

WALL_AT_TWO_METRES = """
#include <stdio.h>
int main(void)
{
    static uint16_t wall[640 * 480];
    for (int i = 0; i < 640 * 480; i++)
        wall[i] = 2000;
    printf("%f", distance_in(wall, (berth_vec3){0.1, 0.2, 1.25}));
}
"""


def programs(page):
    blocks = re.findall(r"^```c\n(.*?)^```", page.read_text(), re.M | re.S)
    return [block for block in blocks if block.startswith("#include")]


def test_the_readme_example_measures_a_wall(tmp_path):
    (example,) = programs(ROOT / "README.md")
    link = [f"-L{BUILD}", f"-Wl,-rpath,{BUILD}", "-lberth", "-o", tmp_path / "example"]
    subprocess.run([*COMPILE, *link], input=example + WALL_AT_TWO_METRES, text=True, check=True)
    assert float(subprocess.check_output(tmp_path / "example")) == pytest.approx(0.75, abs=1e-4)


def test_the_code_in_the_docs_compiles():
    found = [program for page in PAGES[1:] for program in programs(page)]
    assert found
    for program in found:
        subprocess.run([*COMPILE, "-fsyntax-only"], input=program, text=True, check=True)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_between_pages_resolve():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []
