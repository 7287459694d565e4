import subprocess
import sysconfig
from collections.abc import Callable
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def program() -> Path:
    """The `lcs` that the wheel installed."""
    return Path(sysconfig.get_path("scripts"), "lcs")


@pytest.fixture
def lcs(program: Path) -> Callable[[str], str]:
    """Runs a command that must succeed, and gives its output."""
    return lambda words: subprocess.check_output([program, *words.split()], encoding="utf-8")


@pytest.fixture
def bank(lcs: Callable[[str], str]) -> Path:
    path = Path("bank.lcs")
    path.write_text(lcs("example bank").replace("100_000.0", "500.0"), encoding="utf-8")
    return path
