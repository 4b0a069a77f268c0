"""Both verifiers read long lists of centres in blocks, whatever the file's layout."""

import gzip
import json
import tracemalloc

import pytest

import precorbits as po
from precorbits.arithmetic.centres import Centres, Gathering
from precorbits.certificates.fields import read_centres, read_document
from precorbits.certificates.second_opinion import verify_independently
from precorbits.independent import document as second
from precorbits.independent.streaming import LongList, read_json
from tests.independent.verdicts import replaced, save, verdicts

CENTRES = ("orbits", 0, "centres")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "saved.json"
    return {
        "twist": save(["orbit", "13/21", "kappa=0.9", "--kind", "both"], path),
        "general": save(
            ["orbit", "5/8", "--map", "dissipative-standard", "lambda=1", "mu=0", "kappa=0.8"], path
        ),
    }


@pytest.fixture
def small_blocks(monkeypatch):
    for name, value in {
        "files.reading._CHUNK": 61,
        "certificates.long_lists.FEWEST": 2,
        "certificates.long_lists._AHEAD": 700,
        "independent.streaming.PAGE": 3,
        "independent.theorems.general.cycle.STRETCH": 2,
        "independent.theorems.twist.ring.BLOCK": 4,
    }.items():
        monkeypatch.setattr(f"precorbits.{name}", value)


def statuses(path):
    found = []
    for verify in (po.verify, verify_independently):
        try:
            found.append(0 if verify(path) else None)
        except po.PrecorbitsError as error:
            found.append(error.exit_status)
    return found


LAYOUTS = {
    "tight": lambda text: json.dumps(json.loads(text), separators=(",", ":")).encode(),
    "sorted": lambda text: json.dumps(json.loads(text), sort_keys=True, indent="\t").encode(),
    "commas first": lambda text: text.replace('", "0x', '"\r\n ,"0x').encode("utf-8-sig"),
    "escapes": lambda text: text.replace("0x", r"0\u0058").replace("cen", r"\u0063en").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32 gzipped": lambda text: gzip.compress(text.encode("utf-32")),
}


@pytest.mark.parametrize("kind", ["twist", "general"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_is_read_in_blocks(saved, small_blocks, tmp_path, kind, layout):
    path = tmp_path / "orbit.json"
    path.write_bytes(LAYOUTS[layout](json.dumps(saved[kind])))
    assert statuses(path) == [0, 0]
    assert len(read_document(path)["orbits"][0]["centres"]) == 2  # a run, and the last entry
    assert isinstance(second.read_document(path)["orbits"][0]["centres"], LongList)


@pytest.mark.parametrize("at", [0, 3, 4, 11, 20])
@pytest.mark.parametrize(
    ("entry", "status"),
    [("0x1p-9", 1), ("0x", 2), (1, 2), (["0x1"], 2), (float("nan"), 2), ("0x1p-3000000", 2)],
)
def test_a_changed_centre_is_caught_anywhere(saved, small_blocks, tmp_path, at, entry, status):
    changed = replaced(saved["twist"], (*CENTRES, at), entry)
    assert verdicts(changed, tmp_path / "orbit.json")[0] == (status, status)


@pytest.mark.parametrize("entry", ["0x1", ["0x1"], ["0x1"] * 3, [], ["0x1", 1]])
def test_a_point_of_another_shape_is_damage(saved, small_blocks, tmp_path, entry):
    changed = replaced(saved["general"], (*CENTRES, 3), entry)
    assert verdicts(changed, tmp_path / "orbit.json")[0] == (2, 2)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"centres": [', '"centres": [NaN, '),
        ('"centres": [', '"centres": [, '),
        ('"centres": [', '"centres": ["0x1", "0x1", "0x1"], "centres": ['),
        ('"certified": true', '"certified": NaN'),
        ('"]}', '",]}'),
        ('", "0x', '" "0x'),
        ('", "0x', '",\u00a0"0x'),
        ('", "0x', '\n", "0x'),
        ('"]}]', '"]}]}'),
    ],
)
def test_what_is_not_json_is_damage(saved, small_blocks, tmp_path, old, new):
    text, path = json.dumps(saved["twist"]), tmp_path / "orbit.json"
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    assert statuses(path) == [2, 2]


def test_a_list_inside_a_string_stays_text(saved, small_blocks, tmp_path):
    name, path = 'a "centres": ["0x1", "0x2", "0x3", "0x4"] \\', tmp_path / "orbit.json"
    path.write_text(json.dumps(replaced(saved["twist"], ("map", "name"), name)))
    for read in (read_document, second.read_document):
        assert read(path)["map"]["name"] == name


def test_a_fault_is_placed_on_the_files_own_line(saved, small_blocks, tmp_path):
    text, path = json.dumps(saved["twist"], indent=1) + "]", tmp_path / "orbit.json"
    path.write_text(text)
    with pytest.raises(po.InputError, match=rf"line {len(text.splitlines())}\)"):
        po.verify(path)


@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_the_second_reader_agrees_with_json_wherever_it_is_cut(size):
    text = r'{"a":[1.5e+10,-12345,true,null,"é\ud83d\ude00\"",[],{}],"b":-0.25E-3} '.encode()
    chunks = [text[:4], *(text[at : at + size] for at in range(4, len(text), size))]
    assert read_json(iter(chunks)) == json.loads(text)


def test_blocks_of_unlike_widths_and_shifts_are_joined_exactly():
    gathering = Gathering()
    for texts in (["0x1p-3"], ["-0x7fffp4", "0x80"], ["-0x1p-70"], ["0x3p-3"]):
        gathering.add(Centres.from_text(texts))
    joined = gathering.joined()
    assert joined.shift == 70
    assert joined.integers() == [1 << 67, -0x7FFF << 74, 0x80 << 70, -1, 3 << 67]


def test_reading_takes_less_memory_than_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr("precorbits.files.reading._CHUNK", 1 << 14)
    monkeypatch.setattr("precorbits.certificates.long_lists._AHEAD", 1 << 15)
    monkeypatch.setattr("precorbits.arithmetic.centres._SEGMENT", 1 << 15)
    integers, path = [3**150 * n for n in range(30_000)], tmp_path / "long.json"
    path.write_text(json.dumps({"format": 1, "centres": [f"{n:#x}p-230" for n in integers]}))
    tracemalloc.start()
    centres = read_centres(read_document(path)["centres"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert centres.integers() == integers and peak < path.stat().st_size
