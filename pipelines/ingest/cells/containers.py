"""Opens a file by what its bytes are, whatever its name says: gzip, zip, workbook, parquet or text."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, Literal

from firmwatt.pipelines.ingest import limits
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.schemas.errors import InputError

_GZIP, _ZIP, _EMPTY_ZIP, _OLE = b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NOT_DATA = (".md", ".pdf", ".doc", ".docx", ".htm", ".html", ".xml", ".json", ".png", ".jpg", ".toml")
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError, OverflowError)
_ANY_RATIO_BELOW_BYTES = 50_000_000
_DEEPEST = 3
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"GIF8": "a GIF image",
    b"\x7fELF": "a program",
    b"SQLite format": "an SQLite database",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a zstd archive",
    b"\x89HDF": "an HDF5 file",
    b"bplist00": "an Apple property list",
    b"From: <Saved by": "a saved web page",
    b"version https://git-lfs": "a Git LFS pointer, not the data",
}
SAVE_AS = "Save the table as CSV, xlsx or parquet."


@dataclass(frozen=True)
class Member:
    """The bytes of one table. In an archive of several, `name` is the archive's name, a slash and the member's."""

    name: str
    data: bytes
    format: Literal["text", "workbook", "parquet"]
    packing: tuple[str, ...] = ()


def members(source: Source) -> Iterator[Member]:
    """The file itself, or each data file packed in it."""
    try:
        size = source.path.stat().st_size
        limits.check_file_size(source.name, size)
        data = source.path.read_bytes()
    except OSError as error:
        raise InputError(f"{source.name}: can't be read: {error.strerror}.") from None
    room = min(limits.MAX_UNPACKED_BYTES, max(_ANY_RATIO_BELOW_BYTES, size * limits.MAX_PACKING_RATIO))
    return _Unpacker(room).open(source.name, data, ())


@dataclass
class _Unpacker:
    """Counts all that one file unpacks to, at any depth, against one allowance."""

    room_bytes: int

    def open(self, name: str, data: bytes, packing: tuple[str, ...]) -> Iterator[Member]:
        if not data.startswith((_GZIP, _ZIP, _EMPTY_ZIP)):
            yield Member(name, data, _format(name, data), packing)
            return
        if len(packing) >= _DEEPEST:
            raise InputError(f"{name}: archives are nested more than {_DEEPEST} deep. Unpack it.")
        try:
            if data.startswith(_GZIP):
                with gzip.open(io.BytesIO(data)) as stream:
                    yield from self.open(name, self._read(name, stream), (*packing, "gzip"))
            else:
                yield from self._zip(name, data, packing)
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(
                f"{name}: the archive or workbook is cut short, damaged or locked with a password. Copy it again."
            ) from None

    def _zip(self, name: str, data: bytes, packing: tuple[str, ...]) -> Iterator[Member]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            if len(entries) > limits.MAX_ARCHIVE_FILES:
                raise InputError(f"{name}: holds more than {limits.MAX_ARCHIVE_FILES:,} files. Split it.")
            self._fits(name, sum(entry.file_size for entry in entries))
            if _WORKBOOK_PARTS & set(archive.namelist()):
                yield Member(name, data, "workbook", packing)
                return
            tables = sorted(filter(_is_data, entries), key=lambda entry: entry.filename)
            if not tables:
                raise InputError(f"{name}: the zip archive holds no table. {SAVE_AS}")
            for entry in tables:
                with archive.open(entry) as stream:
                    inner = f"{name}/{entry.filename}" if len(tables) > 1 else name
                    yield from self.open(inner, self._read(name, stream), (*packing, "zip"))

    def _read(self, name: str, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        pieces = []
        while piece := stream.read(1 << 24):
            self._fits(name, len(piece))
            self.room_bytes -= len(piece)
            pieces.append(piece)
        return b"".join(pieces)

    def _fits(self, name: str, size: int) -> None:
        if size > self.room_bytes:
            raise InputError(
                f"{name}: unpacks to more than the limit, which is {limits.MAX_UNPACKED_BYTES / 1e6:,.0f} MB or "
                f"{limits.MAX_PACKING_RATIO} times the packed size. Unpack it, and split it if it is that large."
            )


def _is_data(entry: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(entry.filename.lower())
    beside = path.name.startswith((".", "~$", "readme", "licen")) or "__macosx" in path.parts
    return not (entry.filename.endswith("/") or beside or path.suffix in _NOT_DATA)


def _format(name: str, data: bytes) -> Literal["text", "workbook", "parquet"]:
    if data.startswith(_OLE):
        return "workbook"
    if data.startswith(b"PAR1"):
        return "parquet"
    what = next((what for magic, what in _OTHER_FORMATS.items() if data.startswith(magic)), None)
    if data[257:262] == b"ustar":
        what = "a tar archive"
    elif data.startswith(b"bplist00") and b"WebMainResource" in data[:4096]:
        what = "a saved web page (a Safari web archive)"
    elif data[:200].lstrip(b"\xef\xbb\xbf \r\n").lower().startswith((b"<!doctype", b"<html", b"<?xml", b"<table")):
        what = "a web page or XML"
    if what and "saved web page" in what:
        raise InputError(f"{name}: this is {what}, not the data. Download the file itself, or save the page as text.")
    if what:
        raise InputError(f"{name}: this is {what}, which firmwatt can't read. {SAVE_AS}")
    return "text"
