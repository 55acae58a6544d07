"""Files under one root. A file appears whole or not at all, and is durable once it has appeared."""

import errno
import os
import shutil
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from spinelgrid.base.errors import RunError
from spinelgrid.base.files import start_writeback

OWN_FOLDER = "_spinelgrid"  # the folder inside a cube that holds everything that is not Zarr's

Guard = Callable[[], None]  # raises once its caller has lost the right to write


class Storage(ABC):
    location: str
    threads = 1  # how many small reads are worth making at once
    lists = True  # whether `names` and `sizes` can answer

    @abstractmethod
    def open(self, key: str) -> AbstractContextManager[IO[bytes]]:
        """Raises FileNotFoundError if there is no such file."""

    @abstractmethod
    def tail(self, key: str, count: int) -> bytes | None:
        """At most the last `count` bytes of a file, if it exists."""

    @abstractmethod
    def names(self, folder: str = "") -> list[str]:
        """What a folder holds; nothing if it does not exist."""

    @abstractmethod
    def sizes(self, folder: str) -> dict[str, int]:
        """The length of every file below a folder, by key."""

    @abstractmethod
    def staged(
        self, keys: Iterable[str], tag: str, guard: Guard
    ) -> AbstractContextManager[dict[str, IO[bytes]]]:
        """Files to write, which take their keys only if the block succeeds and `guard` allows.

        However late they are, they never replace the files of a writer that first made `guard`
        raise, and then called `sweep`.
        """

    @abstractmethod
    def create(self, key: str, data: bytes) -> None:
        """Write a file unless it exists."""

    @abstractmethod
    def remove(self, *keys: str) -> None:
        """Remove files or whole folders, if they exist."""

    @abstractmethod
    def sweep(self, tag: str = "") -> None:
        """Remove what killed writers had staged under `tag`, or under any tag."""

    @abstractmethod
    def lock(self, shared: bool) -> AbstractContextManager[None]:
        """Keep other runs out, where the storage can."""

    @abstractmethod
    def free_bytes(self) -> int | None: ...

    def make_folder(self, folder: str) -> None:  # noqa: B027
        """Make a folder, where there are such things."""

    def start_writeback(self, file: IO[bytes]) -> None:  # noqa: B027
        """Start sending a staged file's content to the disk, without waiting for it."""

    def read(self, key: str) -> bytes | None:
        try:
            with self.open(key) as file:
                return file.read()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def holds(self, name: str) -> bool:
        """Whether there is such a file at the top."""
        return name in self.names()

    def read_many(self, keys: list[str]) -> list[bytes | None]:
        return [self.read(key) for key in keys]

    def write(
        self, contents: Mapping[str, bytes], tag: str = "record", guard: Guard = lambda: None
    ) -> None:
        with self.staged(contents, tag, guard) as files:
            for key, data in contents.items():
                files[key].write(data)


class LocalStorage(Storage):
    def __init__(self, path: str) -> None:
        # Absolute, since workers may run in another directory.
        self.root = Path(os.path.abspath(os.path.expanduser(path)))
        self.location = str(self.root)
        self._staging = self.root / OWN_FOLDER / "staging"
        self._durable: set[Path] = set()  # folders of chunks, whose own entries this has synced

    def open(self, key: str) -> IO[bytes]:
        return open(self.root / key, "rb")

    def tail(self, key: str, count: int) -> bytes | None:
        with suppress(FileNotFoundError, NotADirectoryError), self.open(key) as file:
            file.seek(max(file.seek(0, os.SEEK_END) - count, 0))
            return file.read()
        return None

    def make_folder(self, folder: str) -> None:
        (self.root / folder).mkdir(parents=True, exist_ok=True)

    def names(self, folder: str = "") -> list[str]:
        try:
            return os.listdir(self.root / folder)
        except (FileNotFoundError, NotADirectoryError):
            return []

    def sizes(self, folder: str) -> dict[str, int]:
        sizes = {}
        for parent, _, names in os.walk(self.root / folder):
            above = parent[len(self.location) :].replace(os.sep, "/")
            for name in names:
                with suppress(FileNotFoundError):  # another process's staged file
                    sizes[f"{above}/{name}"[1:]] = os.stat(os.path.join(parent, name)).st_size
        return sizes

    def _temporary(self, tag: str) -> Path:
        self._staging.mkdir(exist_ok=True)
        return self._staging / f"{tag}.{uuid.uuid4().hex}.partial"

    @contextmanager
    def staged(self, keys: Iterable[str], tag: str, guard: Guard) -> Iterator[dict[str, IO[bytes]]]:
        with ExitStack() as stack:
            files: dict[str, IO[bytes]] = {}
            for key in keys:
                temporary = self._temporary(tag)
                stack.callback(temporary.unlink, missing_ok=True)
                files[key] = stack.enter_context(open(temporary, "wb"))
            yield files
            for file in files.values():
                file.flush()
                os.fsync(file.fileno())
                file.close()
            guard()
            for key, file in files.items():
                (self.root / key).parent.mkdir(parents=True, exist_ok=True)
                os.replace(file.name, self.root / key)
            # Every level: the worker that made a folder may not have synced it yet.
            folders = {parent for key in files for parent in Path(key).parents[:-1]}
            unsure = {*map(Path, files), *(folders - self._durable if tag == "task" else folders)}
            _sync_folders({self.root / entry.parent for entry in unsure})
            self._durable |= folders if tag == "task" else set()

    def start_writeback(self, file: IO[bytes]) -> None:
        start_writeback(file)

    def create(self, key: str, data: bytes) -> None:
        temporary = self._temporary("record")
        self.write({temporary.relative_to(self.root).as_posix(): data})
        try:
            os.link(temporary, self.root / key)
        except FileExistsError:
            pass
        except OSError:  # a file system without hard links
            if not (self.root / key).exists():
                os.replace(temporary, self.root / key)
        temporary.unlink(missing_ok=True)
        _sync_folders([(self.root / key).parent, self.root.parent])

    def remove(self, *keys: str) -> None:
        paths = [self.root / key for key in keys]
        for path in paths:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
        self._durable.clear()
        _sync_folders({path.parent for path in paths})

    def sweep(self, tag: str = "") -> None:
        for path in self._staging.glob(f"{tag}*.partial"):
            path.unlink(missing_ok=True)

    @contextmanager
    def lock(self, shared: bool) -> Iterator[None]:
        self.make_folder(OWN_FOLDER)
        with open(self.root / OWN_FOLDER / "lock", "a+b") as file:
            try:
                import fcntl

                fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RunError(
                    f"{self.location}: another run is writing this cube; wait for it, or stop it"
                ) from None
            except (ImportError, OSError):
                pass  # no locks here, but the guard on each write keeps two runs from mixing
            yield

    def free_bytes(self) -> int:
        return shutil.disk_usage(
            next(p for p in (self.root, *self.root.parents) if p.exists())
        ).free


def _sync_folders(folders: Iterable[Path]) -> None:
    for folder in folders:
        # Windows cannot open a folder, and some file systems cannot sync one.
        with suppress(PermissionError, FileNotFoundError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            except OSError as error:
                if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                    raise
            finally:
                os.close(descriptor)
