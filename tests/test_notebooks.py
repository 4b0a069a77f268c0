"""Run the notebooks of examples/ in a real kernel."""

import os
import re
import sys
from tempfile import TemporaryDirectory

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

from tests.support import ROOT

NOTEBOOKS = sorted((ROOT / "examples").glob("*.ipynb"))


def shown_by(name, folder):
    """Run a notebook. Return its text, and the media type of each thing that it shows."""
    notebook = nbformat.read(ROOT / "examples" / f"{name}.ipynb", as_version=4)
    # The notebook's own backend, whichever the tests use; and none of the user's settings.
    env = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    env["IPYTHONDIR"] = str(folder / "ipython")
    with TemporaryDirectory() as sockets:  # a socket's path must be short
        where = {} if sys.platform == "win32" else {"transport": "ipc", "ip": f"{sockets}/kernel"}
        this_python = KernelSpecManager(kernel_dirs=[])
        kernel = AsyncKernelManager(kernel_spec_manager=this_python, **where)
        client = NotebookClient(notebook, km=kernel, timeout=None, startup_timeout=600)
        client.execute(cwd=str(folder), env=env, cleanup_kc=True)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    text = "".join(each.get("text") or each.data["text/plain"] for each in outputs)
    return text, [kind for output in outputs for kind in output.get("data", {})]


def test_breakup(tmp_path):
    text, kinds = shown_by("breakup", tmp_path)
    assert kinds.count("image/png") == 4 and "text/latex" in kinds
    assert "k = 0.5: exists" in text and "k = 0.6: broken" in text
    low, estimate, high = (
        float(re.search(rf"{words} +k = ([\d.]+)", text)[1])
        for words in ("exists at", "breaks near", "none at")
    )
    assert low < estimate < high < low + 0.1001
    assert (tmp_path / "bracket.pdf").read_bytes().startswith(b"%PDF")


def test_sextupole(tmp_path):
    text, kinds = shown_by("sextupole", tmp_path)
    assert kinds.count("image/png") == 4 and "text/latex" in kinds
    assert "2 orbits; proved complete: True" in text
    assert "R = +0.380000" in text  # at the origin, (1 − cos α)/2
    last_ratio = float(re.search(r"ratios:.* (\S+)\n", text)[1])
    assert last_ratio == pytest.approx(8.721, abs=0.05)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_run_here_and_kept_without_its_output(path):
    assert f"test_{path.stem}" in globals()
    assert not any(cell.get("outputs") for cell in nbformat.read(path, as_version=4).cells)
