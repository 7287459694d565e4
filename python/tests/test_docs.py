"""Runs the examples that users read."""

import re
import runpy
from collections.abc import Callable
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def blocks(page: str) -> list[tuple[str, str, str | None]]:
    """The language and text of each fenced block, with the `output` block that follows it."""
    found = re.findall(r"^```(\w+)\n(.*?)^```$", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M | re.S)
    outputs = [text if language == "output" else None for language, text in found[1:]]
    return [(language, text, output) for (language, text), output in zip(found, [*outputs, None], strict=True)]


def test_the_python_page(lcs: Callable[[str], str], capsys: pytest.CaptureFixture[str]) -> None:
    Path("bank.lcs").write_text(lcs("example bank"), encoding="utf-8")
    examples = [(code, output) for language, code, output in blocks("python.md") if language == "python"]
    assert examples
    names: dict[str, object] = {}
    for code, output in examples:
        exec(code, names)
        assert capsys.readouterr().out == (output or ""), code


def test_the_tutorial(lcs: Callable[[str], str]) -> None:
    files, commands = {"lcs": Path("cafe.lcs"), "csv": Path("orders.csv")}, 0
    for language, text, _ in blocks("tutorial.md"):
        if language in files:
            files[language].write_text(text, encoding="utf-8")
        for words, shown in re.findall(r"^\$ lcs (.*)\n((?:(?!\$).*\n)*)", text, re.M):
            printed = lcs(words)
            assert printed.endswith(shown[4:]) if shown.startswith("...\n") else printed == shown, printed
            commands += 1
    assert commands


def test_the_optimiser_finds_the_known_best_speed(capsys: pytest.CaptureFixture[str]) -> None:
    runpy.run_path(str(ROOT / "python/examples/optimise.py"), run_name="__main__")
    speed, cost, _ = map(float, re.findall(r"\d+\.\d+", capsys.readouterr().out))
    assert (speed, cost) == pytest.approx((3, 5), abs=0.15)
