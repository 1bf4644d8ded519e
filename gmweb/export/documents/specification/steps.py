"""Each kind of step as a formula, with tables of its numbers. `models/openquake/plugin.py` has the same as code."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from gmweb.export.documents.blocks import Block, Table, Text, by_period, merged_periods, tables
from gmweb.export.documents.specification.coded import Use
from gmweb.imt import Imt
from gmweb.models.adjusted import Step

_SPLIT = "Tau and phi keep their ratio, and make up the new σ."
_TREND = ("c0", "cM", "cR", "cV")


def formula(*lines: str) -> Text:
    return Text("\n".join(lines), look="formula")


def _table(uses: Sequence[Use], values: Callable[[Step], dict[str, float]], caption: str) -> list[Table]:
    """With no column for the branch, the model or the period if the values are the same for them all."""
    rows: dict[tuple[str, str, str], dict[Imt, float]] = {}
    for own in uses:
        for name, value in values(own.step).items():
            rows.setdefault((own.branch, own.model, name), {})[own.imt] = value
    shared: dict[tuple[str, str, str], dict[Imt, float]] = {}
    for (branch, _, name), row in rows.items():
        shared.setdefault((branch, "", name), {}).update(row)
    if all(branch and row.items() <= shared[branch, "", name].items() for (branch, _, name), row in rows.items()):
        rows = shared
    keys = ["Branch", "Model", "Term"]
    table = merged_periods(by_period(rows, keys), len(keys))
    idle = [own for own in keys if not any(table[own])]
    return tables(table.drop(columns=idle), caption, "z.4f", len(keys) - len(idle))


def _shift(uses: Sequence[Use], node: str) -> Iterator[Block]:
    for key, usual, text, line, caption in (
        ("bias", 0, "Add b to the ln median.", "μ ← μ + b", "b, in ln units"),
        ("sigma", 0, f"Replace sigma by s. {_SPLIT}", "σ ← s", "s, in ln units"),
        ("scale", 1, f"Multiply sigma by f. {_SPLIT}", "σ ← f σ", "the factor f"),
    ):
        if changing := [own for own in uses if own.step[key] != usual]:
            yield from (
                text + " Where the table has no value, change nothing." * (changing != uses or not uses[0].branch),
                formula(line),
            )
            shown = changing if key == "sigma" else uses
            yield from _table(shown, lambda step, key=key: {"": step[key]}, f"{node}: {caption}.")  # type: ignore[misc]


def _widen(uses: Sequence[Use], node: str) -> Iterator[Block]:
    yield "Move the ln median, after Al Atik and Youngs (2014). N is 1 for a rake between −150° and −30°, and else 0."
    yield formula("μ ← μ + e0 + e1 max(M − 7, 0) + e2 N")
    names = {"e0": "bias", "e1": "above_7", "e2": "normal"}
    yield from _table(uses, lambda step: {name: step[key] for name, key in names.items()}, f"{node}: e0, e1 and e2.")


def _deviations(uses: Sequence[Use], node: str) -> Iterator[Block]:
    def values(step: Step) -> dict[str, float]:
        return {
            symbol + f" at Mw {mag:g}" * (len(step["mags"]) > 1): own
            for symbol, key in (("τ", "tau"), ("φ", "phi"))
            for mag, own in zip(step["mags"], step[key], strict=True)
        }

    between = " They are linear between the magnitudes given, and constant beyond." * (len(uses[0].step["mags"]) > 1)
    kind = "ergodic" if uses[0].step["is_ergodic"] else "single-station"
    yield from (f"Replace tau and phi by these {kind} values.{between}", formula("σ ← √(τ² + φ²)"))
    yield from _table(uses, values, f"{node}: tau and phi, in ln units.")


def _trend(uses: Sequence[Use], node: str) -> Iterator[Block]:
    def values(step: Step) -> dict[str, float]:
        sds = {name: own for name, own in zip(("s", "τ", "φ"), step["deviations"], strict=True) if own}
        return dict(zip(_TREND, (step["bias"], *step["slopes"]), strict=True)) | sds

    mag, distance, site = uses[0].step["reference"]
    yield "Correct the models in the table for a trend, and replace their sigmas."
    line = f"μ ← μ + c0 + cM (M − {mag:g}) + cR (ln √(Rjb² + 25) − {distance:.5f}) + cV (ln Vs30 − {site:.5f})"
    yield formula(line, "σ ← s")
    yield from _table(uses, values, f"{node}: the trend's coefficients, and the new sigmas.")


def _correct(uses: Sequence[Use], node: str) -> Iterator[Block]:
    with_sigma = uses[0].step["with_sigma"]
    yield (
        f"Apply the correction C{' and the factor F on sigma, tau and phi' * with_sigma}. The appendix gives the "
        "formulas and the coefficients, for any magnitude, distance and Vs30."
    )
    yield formula("μ ← μ + C", *["σ ← F σ"] * with_sigma)


def _move(uses: Sequence[Use], node: str) -> Iterator[Block]:
    yield from ("Move the ln median by z times the uncertainty E, which the appendix gives.", formula("μ ← μ + z E"))
    yield from _table(uses, lambda step: {"": step["z"]}, f"{node}: z.")


def _scatter(uses: Sequence[Use], node: str) -> Iterator[Block]:
    share = uses[0].step["surface"]["wide_share"]
    yield "Scale sigma, tau and phi by W, which the appendix gives. Together the branches keep the variance."
    root = f"√({1 - share:g} + {share:g} W²)"
    names = {own.branch: own.step["is_wide"] for own in uses}
    yield formula(*(f"{name}: σ ← {'W ' * is_wide}σ / {root}" for name, is_wide in names.items()))


# In the order in which they apply.
_KINDS = {
    "trend": _trend,
    "shift": _shift,
    "correct": _correct,
    "widen": _widen,
    "move": _move,
    "scatter": _scatter,
    "deviations": _deviations,
}


def described(uses: Iterable[Use], node: str) -> Iterator[Block]:
    by_kind: dict[str, list[Use]] = {}
    for own in uses:
        by_kind.setdefault(own.step["do"], []).append(own)
    for kind in sorted(by_kind, key=list(_KINDS).index):
        yield from _KINDS[kind](by_kind[kind], node)
