"""The limits on a file. Each is checked as early as the kind of file allows."""

from gmweb.errors import GmwebError
from gmweb.options import limits

MOST_BYTES = limits.FILE.most
MOST_UNPACKED_BYTES = limits.UNPACKED.most
MOST_RECORDS = limits.RECORDS.most


def check_file_size(n_bytes: int) -> None:
    if n_bytes > MOST_BYTES:
        raise GmwebError(f"The file is larger than the limit of {limits.FILE}. {limits.FILE.advice}")


def check_unpacked_size(n_bytes: int) -> None:
    if n_bytes > MOST_UNPACKED_BYTES:
        raise GmwebError(f"The file unpacks to more than the limit of {limits.UNPACKED}. {limits.UNPACKED.advice}")


def check_records(n: int) -> None:
    if n > MOST_RECORDS:
        raise limits.RECORDS.error()
