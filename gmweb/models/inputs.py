"""
What to ask for when a GMPE needs something that the records lack, or cannot be built from its name alone.

Meanings and codes are those of OpenQuake's source. A default is offered only where it switches a term off, or is the
model's own value for "not known".
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from gmweb.flatfile.columns import COLUMNS
from gmweb.models.citations import citation
from gmweb.notes import Note, On, count, listing

Value = float | str


@dataclass(frozen=True)
class Input:
    """
    It holds for the GMPEs in whose names the pattern `of` is found. `choices` say what each code means.

    Unless `one_value` can stand for all records, it has to come from the flatfile. One that is `unusual` is warned
    of whenever it is used.
    """

    name: str
    label: str
    meaning: str
    choices: Mapping[Value, str] = field(default_factory=dict)
    default: Value | None = None
    of: str = ""
    one_value: bool = True
    unusual: bool = False

    @property
    def advice(self) -> str:
        return "There is no safe default." if self.default is None else f"The default is {self.default}."

    def __str__(self) -> str:
        codes = [str(code) if str(code) in text else f"{code} ({text.lower()})" for code, text in self.choices.items()]
        values = f"Its values are {listing(codes, 13)}." if codes else ""
        return " ".join(filter(None, [f"{self.name}: {self.meaning}", values, self.advice]))


def _numbered(word: str, codes: Sequence[Value]) -> dict[Value, str]:
    return {code: f"{word} {code}" for code in codes}


_AGES = ("HOLOCENE", "PLEISTOCENE", "CENOZOIC", "CRETACEOUS", "JURASSIC-TRIASSIC", "PALEOZOIC", "PRECAMBRIAN")
_ARC = "Which side of the volcanic arc the station is on. Motion dies away faster behind the arc."
_SIDES: dict[Value, str] = {0: "Fore-arc", 1: "Back-arc"}
_F0 = "The site's fundamental frequency, in Hz."

# Of the rows with one name, the first that fits a GMPE holds.
# fmt: off
INPUTS = (
    Input("region", "Attenuation region",
          "Which of the five attenuation regions of the 2020 European hazard model (ESHM20) the station is in. It "
          "changes the decay with distance. It is not a country or a tectonic region.",
          {0: "Europe's average", **_numbered("ESHM20 region", range(1, 6))}, 0),
    Input("backarc", "Side of the arc",
          "Which side of the Hellenic arc the station is on. In OpenQuake this GMPE reads the code the other way round "
          "from all others: 0 gives the weaker motion of the back-arc.",
          {0: "Back-arc", 1: "Fore-arc"}, of="Skarlatoudis", unusual=True),
    Input("backarc", "Side of the arc", "Where the station is, with respect to the Carpathian arc.",
          {**_SIDES, 2: "Along the arc"}, 0, of="Manea"),
    Input("backarc", "Side of the arc", _ARC, _SIDES, 0),
    Input("xvf", "Distance to the volcanic front (km)",
          "The station's distance from the volcanic front, in km. It corrects for deep earthquakes in north-east or "
          "south-west Japan, and 0 makes no correction.", default=0, of="Morikawa"),
    Input("xvf", "Distance to the volcanic front (km)",
          "The station's distance from the volcanic front, in km: positive in the fore-arc, negative in the back-arc."),
    Input("rvolc", "Path through volcanic zones (km)",
          "How many km of the path cross a volcanic zone. 0 is a path that crosses none.", default=0),
    Input("rcdpp", "Directivity",
          "The direct point parameter, less its mean at that distance. 0 is average directivity.", default=0),
    Input("slope", "Slope (m/m)", "The slope of the ground at the station, in m/m. It takes the place of Vs30."),
    Input("geology", "Geological age", "The age of the ground at the station, which adjusts the effect of slope.",
          {"UNKNOWN": "Not known", **{age: age.title() for age in _AGES}}, "UNKNOWN"),
    Input("siteclass", "Site class", "The station's class in New Zealand's standard, NZS 1170.5.",
          {"A": "Strong rock", "B": "Rock", "C": "Shallow soil", "D": "Deep or soft soil"}, of="McVerry"),
    Input("siteclass", "Site class", "The station's cluster of site responses in Lanzano et al. (2020).",
          _numbered("Cluster", "123456789"), of="2020_Cluster"),
    Input("siteclass", "Site class", "Whether the station is on reference rock, as Lanzano et al. (2020) define it.",
          {"A": "Reference rock", "B": "Any other site"}, of="2020_ref"),
    Input("siteclass", "Site class", "The station's ground type in Eurocode 8.", _numbered("Ground type", "ABCDE")),
    Input("soiltype", "Soil class",
          "The station's class in Idini et al. (2017), by the peak of its H/V ratio. Class 1 is rock.",
          _numbered("Class", range(1, 7))),
    Input("f0", "Fundamental frequency (Hz)", f"{_F0} 15, that of rock, is the model's value for an unknown one.",
          default=15, of="Manea"),
    Input("f0", "Fundamental frequency (Hz)", f"{_F0} 0 means unknown, and leaves that term out.", default=0),
    Input("kappa0", "Kappa (s)", "The site's decay of high frequencies, in s."),
    Input("z1pt4", "Z1.4 (m)", "The depth at which the shear-wave velocity reaches 1.4 km/s, in m."),
    Input("bas", "Po Plain", "Whether the station is in the basin of the Po Plain.", {0: "Outside", 1: "Inside"}, 0),
    Input("in_cshm", "Canterbury", "Whether the earthquake is in the area of the Canterbury seismic hazard model.",
          {0: "Outside", 1: "Inside"}, 0),
    Input("PHV", "Peak of H/V", "The peak of the station's H/V ratio of response spectra. Below 2 is rock."),
    Input("THV", "Period of the H/V peak (s)", "The period of the peak of the station's H/V ratio, in s."),
    Input("vs30", "Vs30 (m/s)", "The mean shear-wave velocity of the top 30 m, in m/s."),
    Input("hypo_depth", "Hypocentral depth (km)", "The depth of the hypocentre, in km."),
    Input("rake", "Style of faulting", "The rake, in degrees. The rule unknown_mechanism can set it too.",
          {0: "Strike-slip", 90: "Reverse", -90: "Normal"}),
    Input("dip", "Dip (deg)", "The dip of the rupture, in degrees."),
    Input("width", "Rupture width (km)", "The width of the rupture down its dip, in km."),
    Input("ztor", "Depth to top of rupture (km)", "The depth of the rupture's top edge, in km."),
    Input("z1pt0", "Z1.0 (m)", "The depth at which the shear-wave velocity reaches 1 km/s, in m."),
    Input("z2pt5", "Z2.5 (km)", "The depth at which the shear-wave velocity reaches 2.5 km/s, in km."),
    Input("strike", "Strike (deg)", "The strike of the rupture, in degrees."),
    Input("azimuth", "Azimuth", "The station's direction from the middle of the rupture, in degrees clockwise from the "
          "strike.", one_value=False),
    *(
        Input(start + short, f"{word.capitalize()} of {what}", f"The {word} of {what}, in degrees.", one_value=False)
        for start, what in (("", "the station"), ("hypo_", "the epicentre"), ("c", "the rupture's nearest point"))
        for short, word in (("lon", "longitude"), ("lat", "latitude"))
    ),
)

GMPE_NAME = "gmpe_name"
_BRANCH = "Which branch of the model for the United Kingdom. No one branch stands for the whole."
# The arguments without which a GMPE cannot be built. Here `of` must fit the whole name.
ARGUMENTS = (
    Input("branch", "Branch", _BRANCH, _numbered("Branch", range(1, 4)), of=r"Douglas_Et_Al_2024\w+_3branch"),
    Input("branch", "Branch", _BRANCH, _numbered("Branch", range(1, 6)), of=r"Douglas_Et_Al_2024\w+_5branch"),
    Input("branch", "Branch", _BRANCH, _numbered("Branch", range(1, 163)), of="Douglas_Et_Al_2024Rjb"),
    Input("submodel", "Branch", "Which of the three branches of Atkinson and Adams (2013).",
          {own: own.capitalize() for own in ("low", "central", "high")}, "central", of="CanadaSHM6_StableCrust_AA13"),
    Input("submodel", "Branch", "Which of the 13 NGA-East models in Canada's sixth hazard model.",
          _numbered("Model", [f"{n:02}" for n in range(1, 14)]), of="CanadaSHM6_StableCrust_NGAEast"),
    Input("d_sigma", "Stress parameter (bar)", "The region's stress parameter, in bar.", of="HassaniAtkinson2018"),
    Input("kappa0", "Kappa (s)", "The sites' decay of high frequencies, in s.", of="HassaniAtkinson2018"),
    Input(GMPE_NAME, "GMPE to adjust", "This model only adjusts another GMPE. This is the name of that GMPE.",
          of=r"\w+(Site|Basin)Term\w*|AlAtikSigmaModel|Eurocode8Amplification\w*|NSHMP2014|PitilakisEtAl\d+"
          r"|SandikkayaDinsever2018|SplitSigmaGMPE|TromansEtAl2019\w*"),
    Input("sgn", "Branch", "Which branch of the added epistemic uncertainty in the 2014 model of the United States.",
          {-1: "Lower", 0: "Central", 1: "Upper"}, 0, of="NSHMP2014"),
)
# fmt: on

# The rules derive each of these from the others, so those are asked for in its place.
_FOLLOWS = {
    **dict.fromkeys(("z1pt0", "z2pt5", "vs30measured"), frozenset(["vs30"])),
    **dict.fromkeys(("dip", "width"), frozenset(["rake"])),
    **dict.fromkeys(("rhypo", "rrup"), frozenset(["hypo_depth"])),
    "ztor": frozenset(["rake", "hypo_depth"]),
}


def inputs_of(gmpe: str, absent: Collection[str]) -> list[Input]:
    """What to ask for, when no record has these columns."""
    return [_input(gmpe, name) for name in sorted(absent) if _FOLLOWS.get(name, frozenset()).isdisjoint(absent)]


def _input(gmpe: str, name: str) -> Input:
    title = COLUMNS[name].title if name in COLUMNS else name
    other = Input(name, title, f"{title}, which differs from record to record.", one_value=False)
    return next((own for own in INPUTS if own.name == name and re.search(own.of, gmpe)), other)


def arguments_of(gmpe: str, given: Collection[str] = ()) -> list[Input]:
    return [own for own in ARGUMENTS if re.fullmatch(own.of, gmpe) and own.name not in given]


def merged(inputs: Sequence[Input]) -> Input:
    """One column serves every GMPE. Where they read it differently, only what they agree on is offered."""
    first = inputs[0]
    choices = {code: text for code, text in first.choices.items() if all(it.choices.get(code) == text for it in inputs)}
    agreed = all(own.default == first.default for own in inputs)
    meaning = " For another of these GMPEs: ".join(dict.fromkeys(own.meaning for own in inputs))
    return replace(first, meaning=meaning, choices=choices, default=first.default if agreed else None)


def code_notes(gmpe: str, requires: Collection[str], records: pd.DataFrame) -> Iterator[Note]:
    """The engine takes a code that it does not know as some other one, without a word."""
    for own in (_input(gmpe, name) for name in sorted({*requires} & {*records} - {"rake"})):
        if own.unusual:
            yield On.INPUTS.warn(f"Check the records' {own.name} for {citation(gmpe)}. {own.meaning}")
        given = records[own.name]
        if own.choices and len(odd := given[given.notna() & ~given.isin([*own.choices])]):
            codes = listing((it if isinstance(it, str) else f"{it:g}" for it in odd.unique()), 4)
            yield On.INPUTS.warn(
                f"{citation(gmpe)} is given {count(len(odd))} with {own.name} = {codes}, which it does not know and "
                f"treats as another value. Use {', '.join(map(str, own.choices))}."
            )


def needs_inputs(gmpe: str, absent: Collection[str]) -> str:
    """The error for a GMPE whose inputs no record has."""
    inputs = inputs_of(gmpe, absent)
    opening = f"{gmpe} needs {' and '.join(absent)}, which no selected record has. {' '.join(map(str, inputs))}"
    if not all(own.one_value for own in inputs):
        return f"{opening} Add it to the flatfile under that name, or remove the GMPE."
    values = {own.name: "VALUE" if own.default is None else own.default for own in inputs}
    flags = " ".join(f"--fill {name}={value}" for name, value in values.items())
    python = str(values).replace("'VALUE'", "VALUE")
    return (
        f"{opening} Give one value for all records with {flags} (in Python, fill={python}; in the app, under Data, "
        "Rules), add it to the flatfile under that name, or remove the GMPE."
    )


def needs_arguments(gmpe: str) -> str:
    """The error for a GMPE whose name alone cannot load it. Empty if the table does not know why."""
    if not (arguments := arguments_of(gmpe)):
        return ""
    example = ", ".join(f"{own.name}={'VALUE' if own.default is None else own.default}" for own in arguments)
    return f"{gmpe} needs arguments. {' '.join(map(str, arguments))} Write it as {gmpe}({example})."
