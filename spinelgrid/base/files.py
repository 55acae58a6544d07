"""Reading users' files, and writing files so that they appear whole and nothing of value is lost.

Users' files are all read by `read_bytes` and written by `replacing`, so the rules are kept here:
an input or a write-protected file is never replaced, and a user's workbook only with `overwrite`.
"""

import hashlib
import os
import stat
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, TypedDict
from xml.etree import ElementTree

from spinelgrid.base.errors import InputError

PathLike = str | os.PathLike[str]

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how workbooks begin
OUR_SHEET = "spinelgrid"
_OUR_DATE = (1980, 1, 31)  # XlsxWriter gives it to each part of a workbook
PICTURES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff")
# With every encoding to choose from, chardet garbles most small Western tables.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "cp1250", "cp1251", "gb18030", "cp932"),
)
# A table has few words. At even odds, two in five small Western ones are taken for Central European.
_PRIORS = {"cp1252": 1.5}


class SourceFile(TypedDict):
    """What is kept of an input: enough to know it again, and nothing of where it was."""

    name: str
    bytes: int
    sha256: str


_outputs: ContextVar[tuple[PathLike, ...]] = ContextVar("outputs", default=())
_sources: ContextVar[list[SourceFile] | None] = ContextVar("sources", default=None)


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The file's content, refused if it is longer than `limit` bytes."""
    refuse_if_output(path)
    try:
        with open(path, "rb") as file:
            too_long = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_long else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if too_long or len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB")
    if (sources := _sources.get()) is not None:
        digest = hashlib.sha256(data).hexdigest()
        sources.append(SourceFile(name=Path(path).name, bytes=len(data), sha256=digest))
    return data


@contextmanager
def recording() -> Iterator[list[SourceFile]]:
    """A list, which gains each file that the block reads."""
    sources: list[SourceFile] = []
    token = _sources.set(sources)
    try:
        yield sources
    finally:
        _sources.reset(token)


def has_content_of(path: PathLike, sources: list[SourceFile]) -> bool:
    size = os.path.getsize(path)
    digests = {source["sha256"] for source in sources if source["bytes"] == size}
    if not digests:  # a large export need not be read
        return False
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() in digests


def encoding_of(data: bytes, refusal: str) -> str:
    """Python's name for it. Data that are no text get `refusal`."""
    import chardet

    found = max(
        chardet.detect_all(
            data,
            ignore_threshold=True,
            max_bytes=len(data) + 1,
            include_encodings=_ENCODINGS,
            compat_names=False,
        ),
        key=lambda guess: guess["confidence"] * _PRIORS.get(guess["encoding"] or "", 1),
    )["encoding"]
    if found is None:
        raise InputError(refusal)
    return "utf-8" if found == "ascii" else found


def with_plain_newlines(text: str) -> str:
    """And without a byte order mark, or the mark with which DOS ends a file."""
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def decode(data: bytes, refusal: str) -> str:
    return with_plain_newlines(data.decode(encoding_of(data, refusal), errors="replace"))


def start_writeback(file: IO[bytes]) -> None:
    """Start sending what is written to the disk, and free the memory of what has arrived."""
    with suppress(AttributeError, OSError):  # only a hint, and not on every system
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def partial_name(path: Path) -> Path:
    """Where `path` is written before it is complete."""
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:12]}.partial")


@contextmanager
def producing(
    *paths: PathLike | None, source: PathLike | None = None, overwrite: bool = False
) -> Iterator[None]:
    """For work that ends by writing `paths`, which are checked before it starts.

    Any of them that the block reads is refused at that moment, whatever name it is read by. To name
    the chief `source` only spares the user the advice to pass --overwrite, which would not help.
    """
    outputs = [path for path in paths if path is not None]
    token = _outputs.set((*_outputs.get(), *outputs))
    try:
        if source is not None:
            refuse_if_output(source)
        for path in outputs:
            check_writable(path, overwrite)
        yield
    finally:
        _outputs.reset(token)


def refuse_if_output(source: PathLike) -> None:
    for path in _outputs.get():
        if is_same_file(path, source):
            raise InputError(
                f"{path}: is the input, which is never overwritten; choose another name"
            )


def is_same_file(a: PathLike, b: PathLike) -> bool:
    return os.path.exists(a) and os.path.exists(b) and os.path.samefile(a, b)


def check_writable(path: PathLike, overwrite: bool = False) -> None:
    """Refuse a file that cannot be written, or whose loss the user would not expect."""
    target = Path(os.path.realpath(path))
    folder = target.parent if os.path.islink(path) else Path(path).parent
    if target.is_dir():
        raise InputError(f"{path}: is a folder; give the name of a file")
    if not folder.is_dir():
        raise InputError(f"{path}: the folder {folder} does not exist")
    if os.path.lexists(target):
        if not target.is_file():
            raise InputError(f"{path}: is not an ordinary file; choose another name")
        # Root has access to every file, and a file can be replaced without access to it.
        if not (target.stat().st_mode & stat.S_IWUSR and os.access(target, os.W_OK)):
            raise InputError(
                f"{path}: is write-protected, so it is never replaced; choose another name"
            )
        if not overwrite and is_users_workbook(target):
            raise InputError(
                f"{path}: is a workbook with a sheet that spinelgrid did not write; choose another "
                "name, or pass --overwrite to replace the whole workbook"
            )
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{path}: the folder {folder} cannot be written to")


def is_users_workbook(path: PathLike) -> bool:
    """Judged by content. Ours becomes the user's once another program has saved it."""
    with open(path, "rb") as file:
        if (start := file.read(len(ZIP))) != ZIP:
            return start == OLE
        try:
            archive = zipfile.ZipFile(file)
            parts = archive.namelist()
            if "xl/workbook.xml" not in parts:
                return "content.xml" in parts or "xl/workbook.bin" in parts
            if any(part.date_time[:3] != _OUR_DATE for part in archive.infolist()):
                return True
            sheets = ElementTree.parse(archive.open("xl/workbook.xml")).iterfind(".//{*}sheet")
            return [sheet.get("name") for sheet in sheets] != [OUR_SHEET]
        except (zipfile.BadZipFile, zlib.error, ElementTree.ParseError):
            return True  # its owner may yet recover it


@contextmanager
def replacing(path: PathLike, overwrite: bool = False) -> Iterator[Path]:
    """A temporary path, which takes the place of `path` only if the block succeeds.

    A link stays, and its target is replaced. That keeps its mode, and its owners where it may.
    """
    check_writable(path, overwrite)
    target = Path(os.path.realpath(path))
    temporary, old = partial_name(target), target.stat() if target.exists() else None
    try:
        if old:
            temporary.touch(0o600)  # what replaces a private file is never open to others
        yield temporary
        with open(temporary, "r+b") as file:
            os.fsync(file.fileno())
        if old:
            with suppress(AttributeError, OSError):  # only root may give a file away
                os.chown(temporary, -1, old.st_gid)
                os.chown(temporary, old.st_uid, -1)
            with suppress(OSError):  # some file systems have no modes
                temporary.chmod(stat.S_IMODE(old.st_mode))
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def is_picture(path: PathLike | None) -> bool:
    return path is not None and Path(path).suffix.lower() in PICTURES


def check_picture(path: PathLike | None) -> None:
    if path is None:
        return
    if not is_picture(path):
        raise InputError(f"{path}: a picture's name must end in one of {', '.join(PICTURES)}")
    check_writable(path)
