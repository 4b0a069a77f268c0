"""Show the doctests of a docstring as code. Markdown would take them for quotations."""

import re

from griffe import Extension


class FenceDoctests(Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring:
            text = obj.docstring.value
            obj.docstring.value = re.sub(r"(?m)^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", text)
