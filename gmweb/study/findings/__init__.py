"""A study's one list of findings: what is doubtful in its data and in one tree, what mends it, and what is accepted."""

from gmweb.study.findings.listing import Finding, Findings, by_kind
from gmweb.study.findings.mends import Mend
from gmweb.study.findings.wording import in_words

__all__ = ["Finding", "Findings", "Mend", "by_kind", "in_words"]
