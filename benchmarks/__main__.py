"""Run every benchmark, or those named. Exits 1 if a target is missed."""

import sys

from benchmarks import (
    commands,
    crossed,
    fitting,
    hazard,
    launch,
    maps,
    methods,
    network,
    pages,
    reading,
    skill,
    weights,
    workshop,
)
from gmweb.runtime import skip_numba_compilation

BENCHMARKS = {
    "weights": weights.measure,
    "reading": reading.measure,
    "crossed": crossed.measure,
    "methods": methods.measure,
    "tenfold": methods.tenfold,
    "scoreboard": methods.large_scoreboard,
    "commands": commands.measure,
    "skill": skill.measure,
    "maps": maps.measure,
    "hazard": hazard.measure,
    "workshop": workshop.measure,
    "samplers": fitting.samplers,
    "hierarchical": fitting.hierarchical,
    "network": network.measure,
    "pages": pages.clicks,
    "large-pages": pages.large,
    "catalogue": pages.catalogue,
    "memory": pages.memory,
    "launch": launch.measure,
    "install": launch.after_installing,
}

skip_numba_compilation()
names = sys.argv[1:] or list(BENCHMARKS)
if not set(names) <= BENCHMARKS.keys():
    sys.exit(f"Choose among {', '.join(BENCHMARKS)}.")
missed = False
for name in names:
    for ratio in BENCHMARKS[name]():
        print(ratio, flush=True)
        missed |= ratio.missed
sys.exit(1 if missed else 0)
