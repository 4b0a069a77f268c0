"""A picture is drawn whatever is wrong with matplotlib's cache."""

import os
import subprocess
import sys

DRAW = """
from precorbits.plots.figure import figure_at
with figure_at("picture.svg") as figure:
    figure.text(0, 0, "words")
"""
NO_TEMPORARY_FOLDER = "import tempfile; tempfile.tempdir = 'file/folder'"


def draw(folder, cache, before=""):
    (folder / "picture.svg").unlink(missing_ok=True)
    environment = os.environ | {"MPLCONFIGDIR": str(folder / cache)}
    subprocess.run([sys.executable, "-c", before + DRAW], cwd=folder, env=environment, check=True)
    assert "words" in (folder / "picture.svg").read_text()


def test_a_damaged_list_of_fonts_is_written_afresh(tmp_path):
    draw(tmp_path, "cache")
    (fonts,) = tmp_path.glob("cache/fontlist*.json")
    fonts.write_text(fonts.read_text().replace("ttflist", "damaged"))
    draw(tmp_path, "cache")
    assert "ttflist" in fonts.read_text()


def test_with_nowhere_else_to_keep_it(tmp_path):
    (tmp_path / "file").touch()
    draw(tmp_path, "file/cache", NO_TEMPORARY_FOLDER)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "picture.svg"]
