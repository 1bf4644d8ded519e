"""Bring in a flatfile or a saved study."""

from typing import Any

from gmweb.study.source import is_study_file
from gmweb.ui.changes import request
from gmweb.ui.controls import uploader


def upload() -> None:
    text = "CSV, text, Excel or Parquet, as it is or in a zip or gzip archive. Several files at once are joined."
    uploader("Upload a flatfile", "upload", _load, help=f"{text} A saved study opens too.")


def _load(files: list[Any]) -> None:
    is_study = len(files) == 1 and (files[0].name.lower().endswith(".gmweb") or is_study_file(files[0].getvalue()))
    if is_study:
        request(saved=files[0])
    else:
        request(flatfile=files)
