"""Run the examples of the README and of each page, and the scripts in examples/."""

import re
import runpy
import shlex
import tomllib

import pytest
from flint import ctx

from precorbits import load_map
from tests.support import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    """Start in an empty folder, as someone does who has only installed the package."""
    monkeypatch.chdir(tmp_path)
    with ctx.workprec(ctx.prec):
        yield tmp_path


def run_line(line):
    words = shlex.split(line.rpartition(".venv/bin/")[2], comments=True)
    if words[:1] == ["precorbits"]:
        result = run(*words[1:])
        assert result.exit_code == 0, f"{line}\n{result.stderr}"
        return result.stdout
    if line.startswith("python examples/"):  # test_example or test_paper_scripts.py runs it
        assert (ROOT / words[1]).is_file()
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page_needs_only_the_installed_package_or_says_so(page):
    text = page.read_text(encoding="utf-8")
    for name in re.findall(r"examples/[\w/-]+\.toml", text):
        assert load_map(name).variables
    if re.search(r"^python examples/", text, re.MULTILINE):
        assert "source checkout" in text, "say that the scripts need a source checkout"


def test_the_readme_lists_each_page_once():
    """Its table is also the site's navigation."""
    table = PAGES[0].read_text(encoding="utf-8").partition("## Documentation")[2]
    listed = [ROOT / path for path in re.findall(r"\]\((docs/[^)#]+\.md)\)", table)]
    assert sorted(listed) == PAGES[1:], "add the page to the README's table"


def test_the_citation_is_of_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (ROOT / "CITATION.cff").read_text(encoding="utf-8").splitlines()
    assert f"version: {project['version']}" in lines


def test_the_package_holds_a_true_copy_of_each_example_map():
    source, packaged = (
        {path.name: path.read_bytes() for path in (ROOT / folder).glob("*.toml")}
        for folder in ("examples", "precorbits/maps/builtin/examples")
    )
    assert source == packaged


def test_a_users_own_file_wins_over_the_packaged_example(scratch_folder):
    (scratch_folder / "examples").mkdir()
    (scratch_folder / "examples/alternating.toml").write_text('force = "mine*sin(2*pi*x)"')
    assert load_map("examples/alternating.toml").parameter_names == ("mine",)


@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name
)
def test_example(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
