"""Starts the `berth` command. It stands outside the package, so that NumPy is not imported."""

import os
import sys


def main() -> None:
    command = os.path.join(os.path.dirname(__file__), "berth", "native", "berth")
    os.execv(command, ["berth", *sys.argv[1:]])
