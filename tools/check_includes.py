"""Checks that every #include follows the direction of the layout."""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# The folders of src/ that each folder builds on. It may also use all that those may use.
BUILDS_ON: dict[str, list[str]] = {
    "base": [],
    "depth": ["base"],
    "scene": ["depth"],
    "robot": ["scene"],
    "cloud": ["depth"],
    "field": ["cloud", "scene"],
    "map": ["cloud", "scene"],
    "crane": ["robot", "map"],
    "control": ["robot", "field", "map"],
    "calib": ["robot", "cloud"],
    "sim": ["control", "calib", "crane"],
    "io": ["sim"],
    "ros": ["io"],
    "bag": ["ros"],
    "vision": ["io"],
    "source": ["bag", "vision"],
    "live": ["ros"],
    "pipeline": ["source", "live"],
    "scenario": ["pipeline"],
    "view": ["scenario"],
    "cli": [],
}
# These declare nothing that must be linked, so the users of the public API may have them too.
INLINE_HEADERS = {"base/error.h", "base/random.h", "base/vec3.h"}
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def usable_from(folder: str) -> set[str]:
    return {folder}.union(*map(usable_from, BUILDS_ON[folder]))


def includes(root: Path, file: Path) -> Iterator[tuple[int, Path]]:
    """The line and the path from the root of each of the project's own files that it includes."""
    for number, line in enumerate((root / file).read_text("utf-8").splitlines(), 1):
        if match := INCLUDE.match(line):
            folders = [file.parent] if '"' in match[0] else []
            paths = (folder / match[1] for folder in [*folders, Path("include"), Path("src")])
            if found := next((path for path in paths if (root / path).is_file()), None):
                yield number, Path(os.path.normpath(found))


def is_allowed(file: Path, header: Path, core_headers: set[Path]) -> bool:
    user = file.parts[1] if file.parts[0] == "src" else file.parts[0]
    if header.parts[0] == "include":
        return header in core_headers or (
            user not in usable_from("sim") and file not in core_headers
        )
    if header.parts[0] != "src":
        return header.parts[0] == file.parts[0]
    if user in ("cli", "bench") and header.relative_to("src").as_posix() in INLINE_HEADERS:
        return True
    if user == "bench":
        return header.parts[1] in ("cloud", "crane", "sim", "live", "pipeline")
    return user in BUILDS_ON and header.parts[1] in usable_from(user)


def find_faults(root: Path) -> list[str]:
    umbrella = Path("include/berth/berth.h")
    core_headers = {umbrella} | {header for _, header in includes(root, umbrella)}
    faults = [
        f"src/{folder.name}: give this folder its place in BUILDS_ON"
        for folder in sorted((root / "src").iterdir())
        if folder.is_dir() and folder.name not in BUILDS_ON
    ]
    for top in ("include", "src", "bench", "examples"):
        for path in sorted((root / top).rglob("*")):
            if path.suffix in (".c", ".cpp", ".h"):
                file = path.relative_to(root)
                faults += [
                    f"{file}:{line}: may not include {header}"
                    for line, header in includes(root, file)
                    if not is_allowed(file, header, core_headers)
                ]
    return faults


if __name__ == "__main__":
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1]
    sys.exit("\n".join(find_faults(root)) or 0)
