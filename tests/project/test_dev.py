"""./dev fails when it should: on each linter's finding, and on a skip in CI."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CLEAN = {
    "CMakeLists.txt": "cmake_minimum_required(VERSION 3.21)\nproject(p C)\n"
    "add_library(p src/base/a.c)\n",
    "examples/example.py": "",
    "include/berth/berth.h": "",
    "packaging/berth.bash": "# shellcheck shell=bash\n",
    "python/package.py": "",
    "src/base/a.c": "int answer = 1;\n",
    "src/scene/a.h": "",
    "src/view/page/a.js": "export const answer = 1;\n",
}


def dev(root, script, ci=""):
    """Runs functions of ./dev with the tools that are on the PATH already."""
    command = ["bash", "-c", f"source ./dev; need_python() {{ :; }}; {script}"]
    environment = {**os.environ, "CI": ci}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run(command, cwd=root, env=environment, text=True, check=False, **pipes)


def lint(root, files):
    settings = [".ci/run", ".clang-format", ".clang-tidy", "CMakePresets.json", "pyproject.toml"]
    tools = ["tools/check_includes.py", "tools/lint_database.py"]
    page = ["src/view/page/.eslintrc.json", "src/view/page/tsconfig.json"]
    copied = {name: (ROOT / name).read_text() for name in [*settings, *tools, *page]}
    for name, text in {**copied, **CLEAN, **files}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    shutil.copy(ROOT / "dev", root)
    return dev(root, "main lint")


def test_clean_code_passes_the_linters(tmp_path):
    result = lint(tmp_path, {})
    assert result.returncode == 0, result.stdout


def test_each_linter_finds_its_fault(tmp_path):
    faults = {
        "src/base/a.c": "int f(void)\n{\n    int *p = 0;\n    return *p;\n}\n",
        "src/base/a.h": '#include "scene/a.h"\nint  answer=1;\n',
        "tools/a.py": "import os\ndef f(x): return x\n",
        "src/view/page/a.js": "document.body.innerHTML = 1;\n",
        ".ci/run": "#!/bin/sh\nls $1\n",
    }
    result = lint(tmp_path, faults)
    assert result.returncode == 1
    assert (
        "clang-format ruff-format ruff mypy shellcheck eslint tsc includes clang-tidy;"
        in result.stdout
    )
    assert "NullDereference" in result.stdout


@pytest.mark.parametrize(
    "line", ["[  SKIPPED ] reads_the_kitchen", "SKIPPED [1] test_a.py:3: no data"]
)
@pytest.mark.parametrize(("ci", "code"), [("", 0), ("true", 1)])
def test_a_skip_is_shown_and_fails_in_ci(tmp_path, line, ci, code):
    (tmp_path / "log").write_text(f"passed\n{line}\n")
    result = dev(ROOT, f"report_skips '{tmp_path}/log'", ci)
    assert result.returncode == code
    assert line in result.stdout


def test_an_unknown_stage_is_a_wrong_call():
    result = dev(ROOT, "main test unti")
    assert result.returncode == 2
    assert "no stage 'unti'" in result.stdout
