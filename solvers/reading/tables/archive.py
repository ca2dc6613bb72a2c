"""An xlsx file as an archive of XML parts: what can be learned, or refused, before any of them is parsed."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from solvers.core.errors import TooLarge, Unreadable, shown
from solvers.core.readers import Reading
from solvers.reading.upload import too_large_unzipped

MAX_PARTS = 5_000  # files in the archive
MAX_HELD_TAGS = 500_000  # openpyxl holds a whole row, string or style sheet as a tree
MAX_MERGES = 100_000  # that are kept for a sheet
BLOCK = 2**20  # bytes read at a time
OVERLAP = 64  # bytes; a tag may span two reads

_PARSED_PARTS = re.compile(r"worksheets/|sharedStrings|styles|workbook|Content_Types|docProps", re.IGNORECASE)
_FORMULA = re.compile(rb"</(?:\w+:)?f>")
_HIDDEN_ROW = re.compile(rb'<row [^<>]{0,200}hidden="(?:1|true)"')
_FILLED_CELL = re.compile(rb"<c [^<>/]*+>")
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3}[1-9][0-9]{0,6}:[A-Z]{1,3}[1-9][0-9]{0,6})"')


@dataclass
class PartFacts:
    has_formulas: bool = False
    has_hidden_rows: bool = False
    merges: dict[str, None] = field(default_factory=dict)  # ranges such as B2:C2


def inspect_archive(data: bytes, reading: Reading) -> dict[str, PartFacts]:
    """Refuse what is not a workbook or is too large. Returns the facts of the parts that openpyxl parses."""
    if data.count(b"PK\x01\x02") > MAX_PARTS:
        raise TooLarge(f"The archive holds more than {MAX_PARTS:,} files.")
    archive = zipfile.ZipFile(io.BytesIO(data))
    names, parts = archive.namelist(), archive.infolist()
    if not any(name.startswith("xl/") and name.endswith(".xml") for name in names) or "xl/workbook.bin" in names:
        if "content.xml" in names or "[Content_Types].xml" in names:
            raise Unreadable("This is an office document (such as .ods or .xlsb), but not .xlsx. Save it as .xlsx.")
        raise Unreadable("This is a zip archive, not an .xlsx workbook. Send the files themselves, plain or gzipped.")
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise Unreadable("The workbook is compressed in a way that the xlsx format does not allow.")
    if sum(part.file_size for part in parts) > reading.limits.body_bytes:  # zipfile reads no more than is declared
        raise too_large_unzipped(reading.limits)
    facts = {part.filename: _inspect_part(archive, part) for part in parts if _PARSED_PARTS.search(part.filename)}
    has_formulas = any(part.has_formulas for part in facts.values())
    if has_formulas and "xl/workbook.xml" in names and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml"):
        reading.warn("The workbook's formulas were read by their saved values, which it marks as out of date.")
    return facts


def _inspect_part(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> PartFacts:
    facts, held, block = PartFacts(), 0, b""
    with archive.open(part) as stream:
        while more := stream.read(BLOCK):
            block = block[-OVERLAP:] + more
            facts.has_formulas |= b"f" in block and b"f>" in block and bool(_FORMULA.search(block))
            facts.has_hidden_rows |= b"hidden=" in block and bool(_HIDDEN_ROW.search(block))
            if b"mergeCell " in block and len(facts.merges) < MAX_MERGES:
                facts.merges |= dict.fromkeys(map(bytes.decode, _MERGE.findall(block)))
            held = 0 if b"row>" in block or b"si>" in block else held + block.count(b"<")
            if held > MAX_HELD_TAGS:
                raise TooLarge(f"The workbook's part {shown(part.filename)} is too large. Save the table as CSV.")
    return facts


def long_cells(data: bytes, part: str, strings: Sequence[str], length: int) -> Iterator[tuple[int, str, int]]:
    """The line, column letters and length of a sheet's longer texts, but not of notes, which are alone in a row."""
    shared = "|".join(islice((str(k) for k, text in enumerate(strings) if len(text.strip()) > length), 100)) or "none"
    own = rf"(?:<is><t>|<v>)([^<&\s][^<&]{{{length},}}+)(?<!\s)(?:</t></is>|</v>)"
    cells = re.compile(rf'<c r="([A-Z]++)([0-9]++)"[^>]*+>(?:(?<=t="s">)<v>({shared})</v>|{own})</c>'.encode())
    try:
        xml = zipfile.ZipFile(io.BytesIO(data)).read(part)
    except (zipfile.BadZipFile, zlib.error, EOFError):
        return  # reading reports it
    for cell in cells.finditer(xml):
        if xml.endswith(b"</c>", 0, cell.start()) or _FILLED_CELL.match(xml, cell.end()):
            text = strings[int(cell[3])] if cell[3] else cell[4].decode(errors="replace")
            yield int(cell[2]), cell[1].decode(), len(text.strip())
