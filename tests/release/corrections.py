"""The release's answers that were wrong and have been corrected on purpose. README.md gives the reasons."""

from contextlib import contextmanager
from unittest import mock

from gmweb.cache import Cache
from gmweb.models.openquake.model import OpenQuakeModel
from tests.release.questions import FLAGS

# The network's hazard was several times too high. These questions now get the release's answer under hazard=classes.
ASKED_OTHERWISE = {
    **{
        f"small: study.{call}": f"study.replace(network={{'resamples': 3, 'hazard': 'classes'}}).{call}"
        for call in ("network_hazard(1)", "network_disaggregation(1, 0.1)", "network_notes(1)")
    },
    f"gmweb network {FLAGS} 1 --table hazard": f"network {FLAGS} 1 --table hazard --network hazard=classes",
}

# The recommendation went by all records, and now goes by the near ones. By question, how the release's began.
RECOMMENDATIONS = {
    "one period: study.recommendation(['bma', 'stacking-tails', 'equal'])": "Use bma. Its held-out log score",
    f"gmweb validate {FLAGS} PGA,1 --method bma,equal --table overall": "note: bma has the best held-out log score",
    f"gmweb validate {FLAGS} 1": "note: Use bma-corrected. Its held-out log score",
}

# The release gave the note on the team's decision twice.
SAID_TWICE = "format_1: write_logic_tree(study, 'tree.xml', 'team')"

# A calibrated branch kept its published tau and phi, which event-based jobs use. These lines of the tree now mend them.
SPLIT_OF_SIGMA = r' (add_between_within_stds = \{with_betw_ratio=[\d.]+\}|\w+\.before = "add_between_within_stds")'

# These tables had a geometry of their own, and so were not the models in the study's hazard.
OTHER_GEOMETRY = (
    "format_1_fitted: write_logic_tree(study, 'tree.zip', 'stacking')",
    ("our_correction.hdf5", "our_polynomial.hdf5", "our_stochastic.hdf5"),
)

# CanadaSHM6_ActiveCrust_BooreEtAl2014 was listed from 0.01 s, though it refuses periods below 0.05 s. The new checksum.
SHORTEST_PERIOD = (
    "small: study.catalogue('Boore', years=(2014, 2014), regions=['Active Shallow Crust'], runs=True)",
    0.651351351,
)

# The study format_1 has a GMPE for Japan, whose scenarios took California's basin depths. How its questions begin.
OWN_BASIN = ("format_1: ", "gmweb run format_1.gmweb")
_APART = Cache(2**27)


@contextmanager
def with_california_basins():
    """Without that one correction, and with a cache of its own."""
    with (
        mock.patch.object(OpenQuakeModel, "own_basin", property(lambda _: frozenset())),
        mock.patch("gmweb.cache.CACHE", _APART),
    ):
        yield
