"""Write files so that a crash leaves the old one or the new one, never a part."""

import errno
import hashlib
import io
import json
import lzma
import os
import secrets
import select
import zipfile
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from gmweb.errors import GmwebError

# What the standard library raises for a damaged, encrypted or exotic archive.
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def data_folder() -> Path:
    """Where the app keeps work between runs."""
    from platformdirs import user_data_path

    return Path(os.environ.get("GMWEB_DATA") or user_data_path("gmweb", appauthor=False))


def cache_folder() -> Path:
    """For what can be made again."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("GMWEB_CACHE") or user_cache_path("gmweb", appauthor=False))


def kept_on_disk(name: str, edition: str, make: Callable[[], Any]) -> Any:
    """What `make` gives, by way of JSON. It runs only if the copy is absent, damaged or of another `edition`."""

    def seal(content: object) -> str:
        return hashlib.sha256(json.dumps([edition, content]).encode()).hexdigest()

    path = cache_folder() / f"{name}.json"
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        if (kept := json.loads(path.read_bytes()))["seal"] == seal(kept["content"]):
            return kept["content"]
    content = json.loads(json.dumps(make()))
    with suppress(OSError, GmwebError):  # a cache that cannot be written only costs time
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps({"seal": seal(content), "content": content}).encode())
    return content


def write_atomically(path: Path, data: bytes | Iterable[bytes], private: bool = False) -> None:
    write_together({path: data}, private)


def write_together(files: Mapping[Path, bytes | Iterable[bytes]], private: bool = False) -> None:
    """None replaces an earlier file until all are on the disk, so a full disk leaves no mix of old and new."""
    parts: dict[Path, Path] = {}
    try:
        for path, data in files.items():
            pieces = [data] if isinstance(data, bytes) else data
            if _is_stream(path):
                with path.open("wb") as stream:
                    stream.writelines(pieces)
                continue
            if path.exists() and not os.access(path, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
            mode = 0o600 if private else path.stat().st_mode & 0o777 if path.exists() else 0o666
            part = Path(os.path.realpath(path)).with_name(f".{secrets.token_hex(4)}.part")
            with open(part, "xb", opener=partial(os.open, mode=mode)) as stream:
                parts[path] = part
                stream.writelines(pieces)
                stream.flush()
                os.fsync(stream.fileno())
        for path, part in parts.items():
            part.replace(os.path.realpath(path))
    except OSError as error:
        raise GmwebError(f"Cannot write '{path}': {error.strerror}. Give another path.") from None
    finally:
        for part in parts.values():
            part.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    """A pipe or a device, even one that a shell has sent to a file; or a folder, for the error."""
    return path.exists() and (not path.is_file() or path.parent.as_posix() in ("/dev", "/dev/fd"))


def write_whole(stream: IO[bytes], data: bytes) -> None:
    """An unbuffered stream may take only a part, and say nothing."""
    rest = memoryview(data)
    while rest:
        if (taken := stream.write(rest)) is None and isinstance(stream, io.RawIOBase):
            select.select([], [stream], [])  # it does not block, and is full
        else:
            rest = rest[len(rest) if taken is None else taken :]
    stream.flush()


def zipped(files: Mapping[str, bytes]) -> bytes:
    """With no dates, so the same files give the same bytes."""
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED, 1 if len(data) > 2e7 else 6)
    return out.getvalue()
