"""The study file, and the folder in which the app saves a study as it goes."""

from gmweb.study.file.listing import Outline, outline, renamed
from gmweb.study.file.manifest import Decisions, Stored, period_in_focus, software_versions
from gmweb.study.file.storage import load, save_in_folder, to_bytes

__all__ = [
    "Decisions",
    "Outline",
    "Stored",
    "load",
    "outline",
    "period_in_focus",
    "renamed",
    "save_in_folder",
    "software_versions",
    "to_bytes",
]
