"""Files that come with a GMPE, such as its HDF5 table. A specification can name only these and OpenQuake's own."""

import hashlib
import io
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from gmweb.errors import GmwebError
from gmweb.options import limits

_HDF5 = b"\x89HDF"


@dataclass(frozen=True)
class GmpeFile:
    name: str
    data: bytes = field(repr=False)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    def write(self, folder: Path) -> str:
        """Under its hash, because OpenQuake caches a table's values by the name of its file."""
        is_table = self.name.lower().endswith((".hdf5", ".h5", ".hdf")) or _HDF5 in self.data
        if is_table:
            self._check_table()
        path = folder / f"{self.digest}{'.hdf5' if is_table else '.txt'}"
        path.write_bytes(self.data)
        return str(path)

    def _check_table(self) -> None:
        """HDF5 can refer to other files in three ways, and can state any size."""
        import h5py

        sizes: list[int] = []

        def refers_outside(name: str, link: Any) -> bool | None:
            if not isinstance(link, h5py.HardLink):
                return True
            if isinstance(item := table[name], h5py.Dataset):
                sizes.append(item.nbytes)
                return bool(item.external or item.is_virtual) or None
            return None

        try:
            with h5py.File(io.BytesIO(self.data)) as table:
                outside = table.visititems_links(refers_outside)
                lacking = [part for part in ("Mw", "Distances", "IMLs") if not outside and part not in table]
        except Exception:
            raise GmwebError(
                f"'{self.name}' is damaged, or is not an HDF5 file. Give OpenQuake's GMPE table."
            ) from None
        if outside:
            raise GmwebError(f"'{self.name}' has links to other data. Give a table that holds all of its own.")
        if lacking:
            raise GmwebError(f"'{self.name}' is not a GMPE table: it has no {lacking[0]}. Use OpenQuake's layout.")
        if sum(sizes) > limits.GMPE_TABLE.most:
            raise GmwebError(f"'{self.name}' unpacks to more than {limits.GMPE_TABLE}. {limits.GMPE_TABLE.advice}")
