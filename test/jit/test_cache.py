"""Stale kinematics is a wrong answer: the cache never serves code of other source."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ik_solvers
from ik_solvers.jit import COMPILED, sources

compiled_only = pytest.mark.skipif(not COMPILED, reason="Numba is absent")

KERNEL = """
from ik_solvers.jit import kernel
from ik_solvers.number import NUMBER

@kernel
def answer():
    return NUMBER
"""
CALL = "from ik_solvers.trial import answer; {}; print(answer())"
EDIT = "open('ik_solvers/number.py', 'w').write('NUMBER = 22')"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs code beside a copy of the package's compiler, with one kernel that returns 1."""
    package, copy = Path(ik_solvers.__file__).parent, tmp_path / "ik_solvers"
    shutil.copytree(package / "jit", copy / "jit", ignore=shutil.ignore_patterns("__pycache__"))
    for name in "arrays.py", "errors.py", "progress.py":
        shutil.copy(package / name, copy)
    for name, text in {"__init__": "", "trial": KERNEL, "number": "NUMBER = 1"}.items():
        (copy / f"{name}.py").write_text(text)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def run(before_the_call="pass"):
        command = [sys.executable, "-B", "-c", CALL.format(before_the_call)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
        assert done.returncode == 0, done.stderr
        return int(done.stdout), "compiling" in done.stderr

    return run


@compiled_only
def test_an_edit_between_the_import_and_the_first_call(run):
    assert run(EDIT) == (1, True)
    assert run() == (22, True)
    assert run() == (22, False)


@compiled_only
def test_a_failed_write_and_a_damaged_file(run, tmp_path):
    assert run() == (1, True)
    (tmp_path / "ik_solvers" / "number.py").write_text("NUMBER = 22")
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))"
    assert run(no_room) == (22, True)
    assert run() == (22, True)
    (file,) = (x for x in (tmp_path / "cache").rglob("*") if x.is_file())
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert run() == (22, True)


@compiled_only
def test_a_cache_that_can_only_be_read_is_used(run):
    # Root can write anywhere, so the folders are made to say that it cannot.
    assert run() == (1, True)
    assert run("import os; os.access = lambda *_: False") == (1, False)


def test_the_cache_key_follows_helpers_in_other_files(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "_PACKAGE_PARENT", tmp_path)
    folder = tmp_path / "ik_solvers"
    folder.mkdir()
    (folder / "top.py").write_text("from ik_solvers.middle import (\n    helper,\n)\n")
    (folder / "middle.py").write_text("from ik_solvers import absent, bottom\n")
    digests = []
    for bottom, other in ("A = 1", "B = 1"), ("A = 1", "B = 2"), ("A = 2", "B = 2"):
        (folder / "bottom.py").write_text(bottom)
        (folder / "other.py").write_text(other)
        sources._read.cache_clear()
        digests.append(sources.source_digest(folder / "top.py"))
    assert digests[0] == digests[1] != digests[2]
