"""What a reader of the weights must be told: bounds that bite, collapse, split votes and chains that disagree."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from gmweb.imt import Imt
from gmweb.inference.chains import LEAST_ESS, MOST_RHAT
from gmweb.inference.normal import Bounds
from gmweb.models.protocol import short_label
from gmweb.notes import Note, On, count, listing
from gmweb.residuals.total import Residuals
from gmweb.weights.method import Fit, Priors, Unbounded
from gmweb.weights.pieces import independent_records
from gmweb.weights.sharing import SEPARATE, SHARING
from gmweb.weights.weigher import Weigher

# A bound bites when more than this share of the unbounded posterior lies beyond it.
BITE = 0.01
COLLAPSED = 0.85
# Two GMPEs are near duplicates if their ln medians differ by less than this rms. It matters if they share this weight.
ALIKE, JOINT_WEIGHT = 0.1, 0.1


def wider_bounds(residuals: Iterable[Residuals], bounds: Bounds, unbounded: Unbounded = independent_records) -> Bounds:
    """Bounds that do not bite: each that does is moved out to a round number clear of every posterior."""
    samples = list(residuals)
    near, far = (np.concatenate([unbounded(own, tail) for own in samples], axis=-1) for tail in (BITE, 1e-3))
    ends = []
    for (low, high), inner, outer, (least, most) in zip(
        (bounds.mu, bounds.sigma), near, far, ((-1e3, 1e3), (1e-3, 1e3)), strict=True
    ):
        low = max(math.floor(outer.min() * 10) / 10, least) if inner.min() < low else low
        high = min(math.ceil(outer.max() * 10) / 10, most) if inner.max() > high else high
        ends.append((low, high))
    return Bounds(*ends)


def bound_notes(
    residuals: Sequence[Residuals], bounds: Bounds, unbounded: Unbounded = independent_records
) -> list[Note]:
    """One warning for each bound that bites, with the bounds that would not."""
    cut: dict[tuple[int, int], list[tuple[Imt, str]]] = {}
    for own in residuals:
        for parameter, (ends, (low, high)) in enumerate(
            zip(unbounded(own, BITE), (bounds.mu, bounds.sigma), strict=True)
        ):
            for side, bites in enumerate((ends[0] < low, ends[1] > high)):
                for k in np.flatnonzero(bites):
                    cut.setdefault((parameter, side), []).append((own.imt, own.models[k]))
    if not cut:
        return []
    wider = wider_bounds(residuals, bounds, unbounded)
    notes = []
    for (parameter, side), cases in sorted(cut.items()):
        imts, models = (dict.fromkeys(part) for part in zip(*cases, strict=True))
        which = f"{('lower', 'upper')[side]} bound on {('the bias mu', 'sigma')[parameter]}"
        old, new = ((own.mu, own.sigma)[parameter][side] for own in (bounds, wider))
        action = f"{('Lower', 'Raise')[side]} it to {new:g}" if len(cut) == 1 else f"Widen to {wider}"
        notes.append(
            On.BOUNDS.warn(
                f"The {which}, {old:g}, cuts into the posterior of "
                f"{listing(map(short_label, models), 4)} at {listing(imts, 4)}. "
                "That alters the calibration and can move the weights. "
                f"A bound of {new:g} would not.",
                mu_bounds=wider.mu,
                sigma_bounds=wider.sigma,
            )
            .offering(action)
            .on(f"{which}, {old:g}", dict.fromkeys(models, 1.0) | {"cut": abs(new - old) + 0.5})
        )
    return notes


def collapse_notes(method: str, fits: Mapping[Imt, Fit], priors: Priors) -> list[Note]:
    """Only where the data had a choice: between two or more GMPEs with a prior weight above zero."""
    contested = [imt for imt, fit in fits.items() if np.count_nonzero(priors.relative(fit.models, imt)) > 1]
    collapsed = [imt for imt in contested if fits[imt].weights.max() > COLLAPSED]
    if not collapsed:
        return []
    where = listing(collapsed) if len(collapsed) < 4 else count(len(collapsed), "intensity measure")
    evidence = not np.isnan(fits[collapsed[0]].log_evidence).all()
    why = " Evidence asks which single GMPE is true, and with many records it picks one." if evidence else ""
    text = (
        f"Under {method}, one GMPE takes nearly all the weight (over {COLLAPSED:.0%}) at {where}.{why} Such weights "
        "understate the epistemic uncertainty of a logic tree."
    )
    return [On.COLLAPSE.warn(text).on(method, dict.fromkeys(map(str, collapsed), 1.0))]


def convergence_notes(method: str, fits: Mapping[Imt, Fit]) -> list[Note]:
    failing = {imt: fit.chains.diagnostics for imt, fit in fits.items() if fit.chains and fit.chains.unconverged.any()}
    if not failing:
        return []
    rhat, ess = np.concatenate([np.reshape(own, (2, -1)) for own in failing.values()], axis=1)
    text = (
        f"The chains of {method} have not converged at {listing(failing, 4)}: R-hat reaches {np.nanmax(rhat):.2f} "
        f"and the effective sample size falls to {np.nanmin(ess):.0f}, against {MOST_RHAT} and {LEAST_ESS}. "
        "Do not rely on those weights. Try another seed, or remove GMPEs that are nearly alike."
    )
    return [On.CHAINS.warn(text)]


def split_vote_notes(fits: Mapping[Imt, Fit], residuals: Mapping[Imt, Residuals]) -> list[Note]:
    """Calibration removes a constant difference, so under it GMPEs that differ only by a factor are alike."""
    pairs: dict[tuple[str, str], list[tuple[Imt, float]]] = {}
    for imt, fit in fits.items():
        mean, covariance = residuals[imt].median_moments
        squares = covariance.diagonal() + covariance.diagonal()[:, None] - 2 * covariance
        squares += 0 if fit.is_calibrated else (mean - mean[:, None]) ** 2
        joint = fit.weights + fit.weights[:, None]
        for i, j in np.argwhere(np.triu((squares < ALIKE**2) & (joint > JOINT_WEIGHT), 1)):
            pairs.setdefault((short_label(fit.models[i]), short_label(fit.models[j])), []).append((imt, joint[i, j]))
    notes = [
        On.ALIKE.note(
            f"{first} and {second} are nearly the same on these records at {listing((imt for imt, _ in own), 4)}, "
            f"so they split one vote. Read their weights together: up to {max(weight for _, weight in own):.2f}."
        )
        for (first, second), own in pairs.items()
    ]
    text = f"{len(notes) - 5} more pairs of GMPEs are nearly the same."
    return notes[:5] + ([On.ALIKE.note(text)] if len(notes) > 5 else [])


def setting_notes(weigher: Weigher, priors: Priors, sharing: str) -> list[Note]:
    """What a method makes of the study's `priors` and `sharing`, where that may surprise."""
    method, notes = weigher.method, []
    if not method.probabilities:
        notes.append(
            On.METHOD.warn(f"The weights of {method.name} are not probabilities, and must not go into a logic tree.")
        )
    if method.beyond_table:
        notes.append(
            On.TREE.note(f"{method.name} also learns {method.beyond_table}, which the table of weights does not hold.")
        )
    unequal = len({weight for *_, weight in (*priors.weights, *priors.by_imt) if weight}) > 1
    if unequal and "weights" not in method.uses and not ("strength" in method.uses and priors.strength):
        until = " until the Dirichlet prior is given a strength" if "strength" in method.uses else ""
        notes.append(On.METHOD.warn(f"{method.name} ignores prior weights{until}, except that zero rules a GMPE out."))
    if sharing != SEPARATE:
        text = f"Weights are pooled ({SHARING[sharing].lower()}). Each period keeps its own bias, sigma and evidence."
        notes.append(
            On.METHOD.note(text)
            if method.shareable
            else On.METHOD.warn(f"The weights of {method.name} stay period by period.")
        )
    return notes


def headline(fits: Mapping[Imt, Fit]) -> str:
    """What the weights say, in one sentence."""
    if all(len(fit.models) > 1 and np.ptp(fit.weights) < 1e-9 for fit in fits.values()):
        return "The weights are equal at every intensity measure."
    leaders = Counter(short_label(fit.leader) for fit in fits.values())
    tops = [fit.weights.max() for fit in fits.values()]
    alone = [imt for imt, fit in fits.items() if len(fit.models) == 1]
    ending = f", with only one GMPE at {listing(alone, 3)}." if alone else "."
    if len(fits) == 1:
        return f"{next(iter(leaders))} has the largest weight at {next(iter(fits))}, {tops[0]:.2f}{ending}"
    span = " to ".join(dict.fromkeys((f"{min(tops):.2f}", f"{max(tops):.2f}")))
    (name, n), *others = leaders.most_common()
    first = f"{name} leads at {n} of {count(len(fits), 'intensity measure')}"
    return f"{listing([first, *(f'{other} at {times}' for other, times in others)])}; the top weight is {span}{ending}"
