"""Run the examples of the README and of each page, and the scripts in examples/."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest
from flint import ctx

from tests.support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    with ctx.workprec(ctx.prec):
        yield tmp_path


def run_line(line):
    words = shlex.split(line.rpartition(".venv/bin/")[2], comments=True)
    if words[:1] == ["precorbits"]:
        result = run(*words[1:])
        assert result.exit_code == 0, f"{line}\n{result.stderr}"
        return result.stdout
    if line.startswith("python examples/"):
        return subprocess.check_output([sys.executable, *words[1:]], text=True)
    return ""


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_page(page, scratch_folder):
    text = page.read_text(encoding="utf-8")
    namespace, printed = {}, ""
    for language, block in BLOCK.findall(text):
        if language == "toml" and (name := re.match(r"# (\S+\.toml)\n", block)):
            (scratch_folder / name[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, namespace)
        elif language == "sh":
            printed = "".join(map(run_line, block.replace("\\\n", "").splitlines()))
        elif language == "output":
            assert block in printed
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), f"{page.name} links to {target}"


@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name
)
def test_example(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
