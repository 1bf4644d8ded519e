"""The headings of tables on screen. Downloads keep the columns' own names."""

from gmweb.flatfile.columns import COLUMNS
from gmweb.residuals.ranking import SCORES

_HEADINGS = {
    **SCORES,
    **{name: own.title for name, own in COLUMNS.items() if name not in ("region", "year", "network")},
    **{
        f"{name}_se": "±" for name in ("bias", "difference", "log_score", "crps", "rmse", "coverage_95", "coverage_997")
    },
    **{f"{name}_se": "±" for name in ("lead", "upward_log_score", "upward_bias")},
    **{f"fractile_{share:02}": f"{share} %" for share in (5, 16, 50, 84, 95)},
    **{name: name.upper() for name in ("crps", "rmse", "dic", "waic")},
    "at_least": "This or more",
    "coverage_95": "In 95 %",
    "coverage_997": "In 99.7 %",
    "difference": "To leader",
    "ess": "Effective size",
    "imt": "Intensity measure",
    "in_blanket": "In the blanket",
    "lh_class": "LH class",
    "lower_90": "5 %",
    "model": "GMPE",
    "n_events": "Earthquakes",
    "n_folds": "Folds",
    "n_imts": "Periods",
    "n_records": "Records",
    "n_samples": "Samples",
    "n_stations": "Stations",
    "not_covered": "Does not cover",
    "p_dic": "DIC's parameters",
    "p_waic": "WAIC's parameters",
    "period_from": "From (s)",
    "period_to": "To (s)",
    "return_period": "Years",
    "phi_s2s": "Phi S2S",
    "phi_ss": "Phi SS",
    "lh_median": "Median LH",
    "mde_norm": "MDE",
    "sqrt_kappa": "√κ",
    "rhat": "R-hat",
    "same_direction": "In this direction",
    "sd_ln": "Sd of ln median",
    "stochastic_area": "Area",
    "upward_log_score": "Upward score",
    "mag_from": "From Mw",
    "mag_to": "To Mw",
    "distance_from": "From (km)",
    "distance_to": "To (km)",
    "vs30_from": "From Vs30",
    "vs30_to": "To Vs30",
    "depth_from": "From depth",
    "depth_to": "To depth",
    "upper_90": "95 %",
}


def input_label(name: str) -> str:
    return COLUMNS[name].label if name in COLUMNS else name


def heading(column: object) -> str:
    """A name that is not gmweb's own, such as a period's or a GMPE's, stays as it is."""
    name = str(column)
    is_own = name.isidentifier() and name.islower()
    return _HEADINGS.get(name, name.replace("_", " ").capitalize() if is_own else name)
