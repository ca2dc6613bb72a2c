import gzip
import tracemalloc

import pytest

from solvers.core.errors import TooLarge, Unreadable
from solvers.core.limits import Limits
from solvers.formats import unzipped
from tests.solvers.formats.reading import content, read, refusal, warned
from tests.solvers.formats.samples import STOPS, TEXTS

SAVED_AS = {
    "utf-8-bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-le": lambda text: text.encode("utf-16-le"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no-last-newline": str.rstrip,
    "blank-lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "trailing-spaces": lambda text: text.replace("\n", " \t \n"),
    "dos-end": lambda text: text + "\x1a",
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip-twice": lambda text: gzip.compress(gzip.compress(text.encode())),
    "gzip-members": lambda text: gzip.compress(text.encode()[:9]) + gzip.compress(text.encode()[9:]) + b"\0\0",
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_however_a_file_is_saved_it_gives_the_same_instance(way):
    for name, text in TEXTS.items():
        assert content(read(SAVED_AS[way](text))) == content(read(text)), name


def test_another_code_page_is_guessed_with_a_warning_and_can_be_named():
    data = "name,x,y\nŁódź,1,2\n".encode("cp1250")
    assert warned(read(data), "Windows-1252")
    assert read(data, encoding="windows-1250").names == ["Łódź"]


def test_bytes_that_break_the_marked_encoding_name_their_line():
    assert refusal(b"\xef\xbb\xbfname,x,y\nK\xf6ln,1,2\n", error=Unreadable).line == 2


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-9], lambda data: data[:-8] + bytes(8), lambda data: data + b"x"]
)
def test_damaged_gzip_is_refused(damage):
    assert "gzip" in refusal(damage(gzip.compress(STOPS.encode())), error=Unreadable).detail


def test_unzipping_stops_at_the_limit():
    bomb, limits = gzip.compress(bytes(10**7)) * 100, Limits(body_bytes=2 * 10**6)
    tracemalloc.start()
    with pytest.raises(TooLarge):
        unzipped(bomb, limits)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * 10**6
    assert len(unzipped(gzip.compress(bytes(limits.body_bytes)), limits)) == limits.body_bytes
