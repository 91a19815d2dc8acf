"""Adds to the record of what is public:  api_record.py build/berth tests/released/api.txt

A line is one promise. It is never changed or removed, and a test checks that each still holds.
The Python package must be on the path.
"""

import dataclasses
import inspect
import re
import subprocess
import sys
import typing
from collections.abc import Iterator
from pathlib import Path

import berth
from berth._native import ffi, lib

HEADERS = sorted((Path(__file__).resolve().parents[1] / "include" / "berth").glob("*.h"))
GROWING = re.compile(r"may add\s+(?:\*\s+)?fields(?:(?!\*/).)*\*/\s*typedef struct (\w+)", re.S)


def c_structs(text: str) -> Iterator[str]:
    for name in re.findall(r"^typedef struct (\w+) \{", text, re.M):
        fields = ffi.typeof(name).fields
        if fields[0][0] != "size" and name not in GROWING.findall(text):
            yield f"C sizeof({name}) = {ffi.sizeof(name)}"
        for member, field in fields:
            yield f"C {name}.{member}: {field.type.cname} at {field.offset}"


def c_promises() -> Iterator[str]:
    text = "".join(header.read_text() for header in HEADERS)
    yield from c_structs(text)
    for name in dir(lib):
        value = getattr(lib, name)
        yield f"C {name} = {value}" if name.isupper() else f"C {name}: {ffi.typeof(value).cname}"
    for name, value in re.findall(r"^#define (BERTH_MAX_\w+) (.*)", text, re.M):
        yield f"C {name} = {value}"
    for kind, name in re.findall(r"^BERTH_DECLARE_DEFAULTS\((\w+), (\w+)\)", text, re.M):
        yield f"C {name}: {kind}()"


def command_promises(command: str) -> Iterator[str]:
    manual = subprocess.check_output([command, "--manual"], text=True).replace("\\-", "-")
    within = "berth"
    for line in manual.splitlines():
        if heading := re.match(r"\.SS (berth( [a-z]+)+)", line):
            within = heading[1]
            yield within
        for flag in re.findall(r"\\fB(-[-\w]+)", line):
            yield f"{within} {flag}"


def parameters(name: str, function: typing.Any) -> Iterator[str]:
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            options = function.__globals__[parameter.annotation.removeprefix("Unpack[")[:-1]]
            yield from (f"Python {name}({key}=)" for key in options.__annotations__)
        elif parameter.kind is parameter.KEYWORD_ONLY:
            yield f"Python {name}({parameter.name}=)"
        elif parameter.name != "self":
            yield f"Python {name}({position}: {parameter.name})"


def python_promises() -> Iterator[str]:
    for name in berth.__all__:
        value = getattr(berth, name)
        yield f"Python {name}"
        if inspect.isfunction(value):
            yield from parameters(name, value)
        elif dataclasses.is_dataclass(value):
            yield from (f"Python {name}.{field.name}" for field in dataclasses.fields(value))
        elif inspect.isclass(value) and not issubclass(value, Exception):
            for member, method in inspect.getmembers(value):
                if not member.startswith("_"):
                    yield f"Python {name}.{member}"
                if inspect.isfunction(method) and not re.match(r"_(?!_init__|_call__)", member):
                    yield from parameters(f"{name}.{member}", method)


def promises(command: str) -> set[str]:
    return {*c_promises(), *command_promises(command), *python_promises()}


if __name__ == "__main__":
    record = Path(sys.argv[2])
    lines = promises(sys.argv[1]) | set(record.read_text().splitlines() if record.exists() else [])
    record.write_text("".join(f"{line}\n" for line in sorted(lines)))
