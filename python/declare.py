"""Turns the public headers into a module for cffi:  declare.py COMPILER OUT.py"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import cffi

INCLUDE = Path(__file__).resolve().parents[1] / "include"


def preprocess(compiler: str, *flags: str) -> str:
    """All public headers. The standard ones are left empty, because cffi knows their types."""
    with tempfile.TemporaryDirectory() as empty:
        for name in ("stdbool.h", "stddef.h", "stdint.h", "stdio.h"):
            Path(empty, name).touch()
        command = [compiler, "-E", "-P", "-nostdinc", "-D__attribute__(x)=", *flags]
        command += ["-I", empty, "-I", str(INCLUDE), str(INCLUDE / "berth" / "io.h")]
        return subprocess.check_output(command, text=True)


def declarations(compiler: str) -> cffi.FFI:
    ffi = cffi.FFI()
    ffi.cdef(re.sub(r"static inline [^{]*\{[^}]*\}", "", preprocess(compiler)))
    return ffi


if __name__ == "__main__":
    module = declarations(sys.argv[1])
    module.set_source("berth._declarations", None)
    module.emit_python_code(sys.argv[2])
