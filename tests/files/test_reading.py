import gzip

import pytest

from precorbits.errors import InputError
from precorbits.files import reading

TEXT = "κ = 1\nx = 2\n"


def read(tmp_path, content, limit=1000):
    path = tmp_path / "input"
    path.write_bytes(content)
    return reading.read_text(path, limit=limit, what="map file")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings_line_ends_and_gzip(tmp_path, encoding, line_end, pack):
    assert read(tmp_path, pack(TEXT.replace("\n", line_end).encode(encoding))) == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "is empty"),
        ("a\n2·x".encode("cp1252"), "0xB7 on line 2"),
        (TEXT.encode("utf-16")[:-1], "not UTF-16"),
        (bytes(20), "zero bytes"),
        (b"PK\x03\x04", "spreadsheet"),
        (gzip.compress(b"x = 1", mtime=0)[:-3], "damaged gzip"),
        (gzip.compress(b"x = 1", mtime=0)[:10] + b"\xff" * 20, "damaged gzip"),
        (gzip.compress(b"x" * 1001, mtime=0), "limit is 1,000 bytes"),
        (b"x" * 1001, "limit is 1,000 bytes"),
    ],
    ids=range(9),
)
def test_files_that_cannot_be_read(tmp_path, content, message):
    with pytest.raises(InputError, match=f"The map file .*{message}"):
        read(tmp_path, content)


def test_unpacking_stops_before_memory_runs_out(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "available_memory", lambda: 10**7)
    with pytest.raises(InputError, match="memory"):
        read(tmp_path, gzip.compress(b"x" * 10**7), limit=10**12)


@pytest.mark.parametrize(
    ("name", "message"), [("absent", "does not exist"), (".", "folder"), ("a\0", "cannot be read")]
)
def test_paths_that_are_no_file(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        reading.read_text(tmp_path / name, limit=10, what="certificate")
