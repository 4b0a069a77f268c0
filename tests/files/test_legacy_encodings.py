"""Bytes outside UTF-8 are ignored in comments and titles, and refused elsewhere."""

from fractions import Fraction

import pytest

import precorbits as po
from precorbits.errors import InputError
from precorbits.files.guesses import guess_points


def saved(tmp_path, text, encoding="cp1252"):
    (tmp_path / "input").write_bytes(text.encode(encoding))
    return tmp_path / "input"


@pytest.mark.parametrize(("word", "encoding"), [("Hénon's", "cp1252"), ("写像表", "shift_jis")])
def test_comments_and_titles_are_ignored(tmp_path, word, encoding):
    text = f'# {word}\nname = "a # b"\nforce = "k*sin(2*pi*x)" # "{word}\n'
    assert po.load_map(saved(tmp_path, text, encoding)).name == "a # b"
    for top in (f"# {word}", word, f"{word}\nx,y"):
        table = saved(tmp_path, f"{top}\n0.5,2\n% {word}\n", encoding)
        assert guess_points(table, ("x", "y")) == [{"x": Fraction(1, 2), "y": 2}]


@pytest.mark.parametrize(
    "text", ['#é\nforce = "2·x"', '\rname = "# é"', "name = '''\n# é'''", 'name = """a"\n# é"""']
)
def test_the_rest_of_a_map_file_is_refused_with_its_line(tmp_path, text):
    with pytest.raises(InputError, match=r"not UTF-8 text: see byte 0x.. on line 2"):
        po.load_map(saved(tmp_path, text))


@pytest.mark.parametrize(
    "text", ["x,y\n–0.5,1", "#é\n–0.5\n0.7", "\n0.1\xa00.2", "\nx,ý\n1,2", "x,y,note\n1,2,é"]
)
def test_the_rest_of_a_table_is_refused_with_its_line(tmp_path, text):
    with pytest.raises(InputError, match=r"not UTF-8 text: see byte 0x.. on line 2"):
        guess_points(saved(tmp_path, text), ("x", "y"))
