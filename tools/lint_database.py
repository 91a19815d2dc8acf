"""Copies a compile database with one command for each file: kernels have one for each level."""

import json
import sys
from pathlib import Path


def main(build: Path, output: Path) -> None:
    commands = json.loads((build / "compile_commands.json").read_text("utf-8"))
    last_of_each = {command["file"]: command for command in commands}
    output.mkdir(parents=True, exist_ok=True)
    (output / "compile_commands.json").write_text(json.dumps([*last_of_each.values()]), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
