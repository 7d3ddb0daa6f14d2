"""From a path or a glob to bytes: archives are opened and text is decoded, within stated limits."""

import bz2
import codecs
import glob
import gzip
import hashlib
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from ..errors import WindlibError, did_you_mean

_MAX_FILE_BYTES = 2 * 1024**3
_MAX_UNPACKED_BYTES = 2 * 1024**3
_MAX_RATIO, _ANY_RATIO_BYTES = 200, 256 * 1024**2  # wind records pack about tenfold
_MAX_DEPTH = 4
_ZIP = b"PK\x03\x04"
_COMPRESSIONS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)
_NOTES = r"(?i)metadat|readme|licen[cs]e|__macosx"
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LEGACY_ENCODINGS = ["cp949", "cp932", "gb18030", "big5", "cp1251", "cp1253"]


class NotATable(WindlibError):
    """A file that holds no table at all, such as a logger's binary file."""


def expand(pattern: str, folder: Path) -> list[Path]:
    """The files that a name or a glob stands for, relative to `folder`."""
    path = folder / Path(pattern).expanduser()
    if path.is_file():
        return [path]
    if path.is_dir():
        raise WindlibError(f"{pattern} is a folder. Name a file, or a glob such as '{pattern}/*.csv'.")
    names = sorted(glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True))
    if paths := [folder / name for name in names if (folder / name).is_file()]:
        return paths
    hint = did_you_mean(path.name, [other.name for other in path.parent.glob("*")])
    raise WindlibError(f"{pattern}: no such file in {path.parent.resolve()}.{hint or ' Check the path.'}")


def only_match(pattern: str, folder: Path) -> Path:
    """The same where there must be one file."""
    if len(paths := expand(pattern, folder)) > 1:
        raise WindlibError(f"{pattern} matches {len(paths)} files, where one is needed. Name one, or join them.")
    return paths[0]


def read_bytes(path: Path, count: int = -1) -> bytes:
    """A whole file or its first bytes, if it is within the size limit."""
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise WindlibError(f"{path.name} is over the limit of 2 GB. Split it, or drop unused columns.")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise WindlibError(f"{path} cannot be read: {error.strerror}. Check the path and its rights.") from None


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    return hashlib.sha256(read_bytes(path)).hexdigest()


def container(content: bytes) -> str:
    """What the first bytes say a file is: zip, excel, parquet, netcdf, or else text."""
    if content.startswith(_ZIP):
        workbook = re.search(rb"xl/workbook\.|opendocument\.spreadsheet", content[:200] + content[-20_000:])
        return "excel" if workbook else "zip"
    marks = {
        b"\xd0\xcf\x11\xe0": "excel",
        b"PAR1": "parquet",
        b"CDF\x01": "netcdf",
        b"CDF\x02": "netcdf",
        b"\x89HDF": "netcdf",
    }
    return next((kind for mark, kind in marks.items() if content.startswith(mark)), "text")


def check_unpacked(name: str, size: int) -> None:
    """Refuse a file that would take more memory than the limit."""
    if size > _MAX_UNPACKED_BYTES:
        raise WindlibError(f"{name} unpacks to over the limit of 2 GB. Split it, or drop unused columns.")


class _Unpacker:
    """Unpacks an archive, and those inside it, to a scratch folder. Stated sizes can be wrong, so bytes are counted."""

    def __init__(self, archive: Path, folder: str) -> None:
        self.name, self.packed_bytes, self.folder, self.unpacked_bytes = archive.name, archive.stat().st_size, folder, 0

    def files(self, name: str, path: Path, depth: int = 0) -> Iterator[tuple[str, Path]]:
        """The name of each innermost file, and where it now lies."""
        if depth > _MAX_DEPTH:
            raise WindlibError(f"{self.name} has archives over {_MAX_DEPTH} deep. Unpack it yourself.")
        ends = _ends(path)
        if opener := next((opener for mark, opener in _COMPRESSIONS.items() if ends.startswith(mark)), None):
            yield from self.files(name, self._saved(opener(path)), depth + 1)
        elif ends.startswith(_ZIP):
            with zipfile.ZipFile(path) as archive:
                self._check(self.unpacked_bytes + sum(entry.file_size for entry in archive.infolist()))
                if container(ends) == "excel":  # its own library unpacks it, once its size is proven
                    for part in archive.infolist():
                        self._saved(archive.open(part)).unlink()
                    yield name, path
                    return
                for entry in sorted(archive.namelist()):
                    if not entry.endswith("/") and not re.search(_NOTES, entry):
                        yield from self.files(f"{name}/{entry}", self._saved(archive.open(entry)), depth + 1)
        else:
            yield name, path

    def _saved(self, stream: IO[bytes]) -> Path:
        with stream, tempfile.NamedTemporaryFile(dir=self.folder, delete=False) as file:
            while chunk := stream.read(2**18):
                self.unpacked_bytes += len(chunk)
                self._check(self.unpacked_bytes)
                file.write(chunk)
        return Path(file.name)

    def _check(self, size: int) -> None:
        check_unpacked(self.name, size)
        if size > max(_ANY_RATIO_BYTES, _MAX_RATIO * self.packed_bytes):  # spares counting all the way to the limit
            raise WindlibError(
                f"{self.name} unpacks to over the limit of {_MAX_RATIO} times its size, which no wind record does. "
                "If you trust it, unpack it yourself, into files of up to 2 GB."
            )


def _ends(path: Path) -> bytes:
    """The start and the end of a file, which say what it is."""
    with path.open("rb") as file:
        start = file.read(200)
        file.seek(max(len(start), path.stat().st_size - 20_000))
        return start + file.read()


def members(path: Path) -> Iterator[tuple[str, bytes]]:
    """The name and the bytes of a file, or of each file in its archive but the notes that come with them."""
    if not read_bytes(path, 8).startswith((_ZIP, *_COMPRESSIONS)):
        yield path.name, read_bytes(path)
        return
    try:
        with tempfile.TemporaryDirectory() as folder:
            for name, file in list(_Unpacker(path, folder).files(path.name, path)):
                yield name, file.read_bytes()
    except WindlibError:
        raise
    except _DAMAGED as error:
        raise WindlibError(
            f"{path.name} cannot be unpacked ({error}). Fetch it again, or unpack it yourself."
        ) from None


def only_member(path: Path) -> tuple[str, bytes]:
    """The name and the bytes of a file, or of the one file in its archive."""
    contents = list(members(path))
    if len(contents) != 1:
        raise WindlibError(f"{path.name} holds {len(contents)} files. Unpack it and name the one to read.")
    return contents[0]


def to_utf8(name: str, content: bytes, encoding: str | None = None) -> tuple[bytes, str]:
    """The text as UTF-8 with plain line ends, and the encoding that it had."""
    found = encoding or _find_encoding(content)
    if encoding or found != "utf-8":
        try:
            content = content.decode(found, errors="replace").encode(errors="replace")
        except (LookupError, UnicodeError):
            raise WindlibError(f"{name}: '{found}' is no encoding. Try 'utf-8' or 'cp1252'.") from None
    head = content[:4096]
    if len(re.findall(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]", head)) > 0.02 * len(head):
        raise NotATable(f"{name} is a binary file. Export it as text with the logger's own software.")
    for mark, plain in ((codecs.BOM_UTF8, b""), (b"\x00", b""), (b"\r\n", b"\n"), (b"\r", b"\n")):
        if mark[:1] in content:  # far quicker than a replacement that finds nothing
            content = content.replace(mark, plain)
    return content.rstrip(b"\x1a"), found


def _find_encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for encoding, zeros, text in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if zeros.count(0) > 0.7 * len(zeros) and not text.count(0):
            return encoding
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError:
        return _legacy_encoding(content)
    return "utf-8"


def _legacy_encoding(content: bytes) -> str:
    """Western text has lone accents and degree signs; whole words of high bytes are another script."""
    sample = b"\n".join([line for line in content[:100_000].splitlines() if not line.isascii()][:50])
    letters = re.sub(r"[\x00-\x7f]", "", sample.decode(errors="replace"))
    if 0 < 4 * letters.count("\ufffd") <= len(letters):  # UTF-8 with a stray byte, which alone is lost
        return "utf-8-sig"
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=_LEGACY_ENCODINGS).best()
    return best.encoding if best else "cp1252"
