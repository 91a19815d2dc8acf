"""What the libraries export, link and call, and that their headers stand alone."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BERTH", ROOT / "build" / "berth")).parent
HEADERS = sorted((ROOT / "include" / "berth").glob("*.h"))
SYSTEM_LIBRARY = re.compile(r"(libc|libm|libpthread|ld-linux[-\w]*)\.so\.\d+")
SIDE_EFFECT = re.compile(
    r"(__)?(v?f?printf|f?puts|f?putc|putchar|perror|f?write|f?open(64)?|socket|_?exit)(_chk)?"
)


def output(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def symbols(library, *flags):
    lines = output("nm", "--portability", *flags, library).splitlines()
    return {line.split()[0].split("@")[0] for line in lines if not line.endswith(":")}


def exports(library):
    return symbols(library, "--dynamic", "--defined-only")


def unprefixed(names):
    return {name for name in names if not name.startswith("berth_")}


def foreign_libraries(library):
    needed = re.findall(r"NEEDED.*\[(.*)\]", output("readelf", "--dynamic", library))
    return {name for name in needed if not SYSTEM_LIBRARY.fullmatch(name)}


def side_effects(library):
    return set(filter(SIDE_EFFECT.fullmatch, symbols(library, "--dynamic", "--undefined-only")))


def compiler_errors(header, language):
    compiler, standard = {"c": ("cc", "c11"), "c++": ("c++", "c++11")}[language]
    flags = ["-fsyntax-only", "-Wall", "-Wextra", "-Wpedantic", "-Werror", f"-std={standard}"]
    command = [compiler, *flags, "-I", ROOT / "include", "-x", language, "-"]
    twice = f'#include "{header}"\n' * 2
    return subprocess.run(command, input=twice, capture_output=True, text=True, check=False).stderr


def test_the_libraries_export_exactly_what_the_headers_declare():
    text = "".join(header.read_text() for header in HEADERS)
    declared = set(re.findall(r"^BERTH_API [^(;]*?(\w+)\(", text, re.M))
    declared |= {
        f"{name}_init" for name in re.findall(r"^BERTH_DECLARE_DEFAULTS\((\w+)", text, re.M)
    }
    assert exports(BUILD / "libberth.so") | exports(BUILD / "libberth_io.so") == declared
    assert unprefixed(declared) == set()


@pytest.mark.parametrize("name", ["libberth.a", "libberth_io.a"])
def test_static_linking_takes_no_name_from_the_host(name):
    names = symbols(BUILD / name, "--extern-only", "--defined-only")
    assert len(names) > 10
    assert unprefixed(names) == set()


def test_the_core_links_only_the_c_library_and_never_prints_or_exits():
    assert foreign_libraries(BUILD / "libberth.so") == set()
    assert side_effects(BUILD / "libberth.so") == set()


def test_a_library_that_breaks_the_rules_is_caught(tmp_path):
    source, library = tmp_path / "bad.c", tmp_path / "libbad.so"
    source.write_text('#include <stdio.h>\nvoid greet(void) { puts("hello"); }\n')
    output("cc", "-shared", "-fPIC", source, "-o", library, "-Wl,--no-as-needed", "-lexpat")
    assert unprefixed(exports(library)) == {"greet"}
    assert foreign_libraries(library) == {"libexpat.so.1"}
    assert side_effects(library) == {"puts"}


@pytest.mark.parametrize("language", ["c", "c++"])
@pytest.mark.parametrize("header", HEADERS, ids=lambda header: header.name)
def test_each_header_compiles_alone(header, language):
    assert compiler_errors(header, language) == ""


@pytest.mark.parametrize(
    ("text", "language"),
    [("size_t f(void);", "c"), ("struct unguarded { int a; };", "c"), ("int f(int new);", "c++")],
)
def test_a_header_that_does_not_stand_alone_is_caught(tmp_path, text, language):
    (tmp_path / "bad.h").write_text(text + "\n")
    assert "error" in compiler_errors(tmp_path / "bad.h", language)
