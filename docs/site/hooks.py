"""Make a site of pages that are written to be read in the repository.

The README is the home page, and its table of pages is the navigation. The exported names get a
page drawn from their docstrings.
"""

import inspect
import re
from pathlib import Path

from markdown import Extension
from markdown.inlinepatterns import SimpleTextInlineProcessor
from mkdocs.structure.files import File

import precorbits

ROOT = Path(__file__).parents[2]
LINK = re.compile(r"\[([^]]+)\]\(([^)#:]+)\)")
OVERVIEW, DOCSTRINGS = "reference/python.md", "reference/docstrings.md"


class Subscripts(Extension):
    """Leave underscores alone. Python-Markdown would set x̄_j − x̄_{k} in italics."""

    def extendMarkdown(self, md):
        # After code and links, and before emphasis.
        md.inlinePatterns.register(SimpleTextInlineProcessor(r"(_)"), "subscripts", 75)


def on_config(config):
    config.markdown_extensions.append(Subscripts())
    config.nav = [{"Home": "index.md"}]
    table = _readme().partition("## Documentation")[2]
    for group, cell in re.findall(r"^\| (.+?) \| (.+) \|$", table, re.MULTILINE):
        pages = []
        for title, path in LINK.findall(cell):
            if path.endswith(".md"):
                pages.append({title[0].upper() + title[1:]: path})
            if path == OVERVIEW:
                pages.append({"Python, name by name": DOCSTRINGS})
        if pages:
            config.nav.append({group: pages})


def on_files(files, config):
    files.append(File.generated(config, "index.md", content=_readme()))
    files.append(File.generated(config, DOCSTRINGS, content=_docstrings()))
    for path in [ROOT / "LICENSE", ROOT / "CITATION.cff", *ROOT.glob("examples/*.ipynb")]:
        name = path.relative_to(ROOT).as_posix()
        files.append(File.generated(config, name, abs_src_path=str(path)))


def on_page_markdown(markdown, **_):
    markdown = markdown.replace("](../../examples/", "](../examples/")  # docs/ is the site's root
    # A shell's colours would pick out parts of numbers.
    markdown = re.sub(r"^```(sh|output)$", r"```{.text .\1}", markdown, flags=re.MULTILINE)
    # Python-Markdown wants a list item's later paragraphs indented by four, and a gap after them.
    markdown = re.sub(r"\n\n( {3}(?: {4})?\S.*(?:\n {3}.*)*)", r"\n\n \1\n", markdown)
    return re.sub(r"^\|.*", _table_row, markdown, flags=re.MULTILINE)


def _table_row(row):
    """Unescape the bars in code, where Python-Markdown needs no backslash and would show it."""
    return re.sub(r"`[^`]*`", lambda code: code[0].replace(r"\|", "|"), row[0])


def _readme():
    return (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")


def _docstrings():
    """List the exported names, with those of their members that the manual speaks of."""
    pages = [ROOT / "docs" / OVERVIEW, *ROOT.glob("docs/guides/*.md")]
    pages.append(ROOT / "docs/reference/parameterization.md")
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    public = "|".join(sorted(set(re.findall(r"[`.]([A-Za-z]\w*)", manual))))
    groups = {"Functions": [], "Maps": [], "Results": [], "Errors and warnings": []}
    for name in sorted(precorbits.__all__):
        entry = f"::: precorbits.{name}\n    options:\n      filters: ['^({public})$']"
        groups[_group(getattr(precorbits, name))].append(entry)
    parts = [
        "# Python, name by name",
        "Everything that `precorbits` exports. Start with [the overview](python.md).",
    ]
    for heading, entries in groups.items():
        parts += [f"## {heading}", *entries]
    return "\n\n".join(parts)


def _group(exported):
    if not inspect.isclass(exported):
        return "Functions"
    if issubclass(exported, Exception):
        return "Errors and warnings"
    return "Maps" if issubclass(exported, precorbits.Map) else "Results"
