"""The report for a review panel: a summary, the argument in the order of the app's steps, and the appendices."""

from gmweb import progress
from gmweb.export.documents.page import render
from gmweb.export.documents.references import references
from gmweb.export.documents.review import inputs
from gmweb.export.documents.review.appendices import appendices
from gmweb.export.documents.review.decision import decision
from gmweb.export.documents.review.grounds import grounds
from gmweb.export.documents.review.subject import Subject
from gmweb.export.documents.review.summary import summary
from gmweb.study import Study
from gmweb.study.file import Decisions


def report(study: Study, decisions: Decisions) -> bytes:
    """A part that cannot be computed says why, and the rest goes on."""
    own = Subject(study, decisions)
    _ = own.source.fits  # without weights there is no report
    makers = (summary, inputs.data, inputs.gmpes, inputs.place, grounds, decision)
    body, last = progress.each(lambda make: make(own), makers, "Writing the report"), appendices(own)
    cited = references([*body, *last], own.wings.gmpes.models.values())
    return render("Ground-motion logic tree", f"Report on {own.wings.records.name}", [*body, cited, *last])
