"""What the packaging files promise, and the build of the messages on first use."""

import re
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import ik_solvers
from ik_solvers.errors import SetupError

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def interfaces(ros, monkeypatch, tmp_path):
    """The builder, with an empty cache and a copy of the sources."""
    from ik_solvers.ros.runtime import interfaces

    sources = shutil.copytree(ROOT / "interfaces", tmp_path / "sources")
    monkeypatch.setattr(interfaces, "data_folder", lambda _: sources)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return interfaces


def test_the_versions_agree():
    manifests = [ROOT / folder / "package.xml" for folder in ("", "interfaces", "moveit_plugin")]
    versions = {ElementTree.parse(path).findtext("version") for path in manifests}
    assert versions == set(re.findall(r'version="(.*)"', (ROOT / "setup.py").read_text()))
    assert versions == {ik_solvers.__version__}


def test_a_missing_compiler_is_named(interfaces, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(SetupError, match=r"CMake and a C\+\+ compiler.*apt install"):
        interfaces.built_prefix()


def test_an_unwritable_cache_is_named(interfaces, tmp_path):
    (tmp_path / "cache").touch()
    with pytest.raises(SetupError, match="XDG_CACHE_HOME"):
        interfaces.built_prefix()


def test_a_failed_build_is_not_kept_and_changed_sources_get_a_new_folder(interfaces, tmp_path):
    logs = []
    for cause in ("first", "first", "second"):
        (tmp_path / "sources" / "CMakeLists.txt").write_text(f"message(FATAL_ERROR {cause})")
        with pytest.raises(SetupError, match="failed") as caught:
            interfaces.built_prefix()
        logs.append(Path(str(caught.value).partition(" is in ")[2]))
        assert cause in logs[-1].read_text()
    assert logs[0] == logs[1] != logs[2]


def test_serve_without_ros_says_what_to_install(monkeypatch, capsys):
    from ik_solvers.cli.main import main

    monkeypatch.setitem(sys.modules, "rclpy", None)
    for name in [name for name in sys.modules if name.startswith("ik_solvers.ros")]:
        monkeypatch.delitem(sys.modules, name)
    assert main(["serve", "ur5e"]) == 3
    assert "`ros` extra" in capsys.readouterr().err
