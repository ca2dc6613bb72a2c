import gzip
import random
import tracemalloc

import pytest

from solvers.core.errors import TooLarge, Unreadable
from solvers.core.limits import Limits
from solvers.core.readers import Reading
from solvers.reading.text import decoded
from solvers.reading.upload import unzipped
from tests.solvers.files.reading import content, read, refusal, warned
from tests.solvers.files.samples import STOPS, TEXTS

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
    "gzip-and-newline": lambda text: gzip.compress(text.encode()) + b"\r\n",
    "gzip-twice": lambda text: gzip.compress(gzip.compress(text.encode())),
    "gzip-members": lambda text: gzip.compress(text.encode()[:9]) + gzip.compress(text.encode()[9:]) + b"\0\0",
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_however_a_file_is_saved_it_gives_the_same_instance(way):
    for name, text in TEXTS.items():
        assert content(read(SAVED_AS[way](text))) == content(read(text)), name


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_short_text_that_is_mostly_signs_is_decoded_exactly(encoding):
    chance, words = random.Random(0), ["Köln", "É", "São", "½", "±", "§", "×", "°", "ÄÖÜ", "\\", "{", "1", "x€’"]
    for _ in range(200):
        text = "\n".join(",".join(chance.choices(words, k=2)) for _ in range(chance.randint(1, 3)))
        assert decoded(text.encode(encoding), Reading(Limits())) == text


@pytest.mark.parametrize("text", ['{"matrix": [[0]], "names": ["Źródło"]}', "name,x,y\nŹródło,1,2\n"])
def test_json_and_tables_in_another_code_page_warn_and_obey_encoding(text):
    assert warned(read(text.encode("cp1250")), "Windows-1252")
    assert read(text.encode("cp1250"), encoding="windows-1250").names == ["Źródło"]


@pytest.mark.parametrize("rest", [gzip.compress(b"") * 30_000, bytes(2 * 10**6)], ids=["members", "padding"])
def test_gzip_that_takes_long_and_holds_nothing_is_refused(rest):
    assert "gzip" in refusal(gzip.compress(STOPS.encode()) + rest, error=Unreadable).detail


@pytest.mark.parametrize("stray", ["\0", "\0 ", " \0", " \0 "])
def test_a_stray_zero_byte_does_not_make_a_file_utf_16(stray):
    assert "binary" in refusal(STOPS.replace("Graz", "Graz" + stray), error=Unreadable).detail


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
