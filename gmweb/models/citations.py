"""GMPEs as papers cite them, and as people look for them. All of it is read from the name, with no GMPE loaded."""

import re
import unicodedata
from functools import lru_cache

_CITED = re.compile(r"(?:(NZNSHM2022|CanadaSHM6)_(?:[A-Za-z]+_)?)?([A-Z][A-Za-z_]*?)(EtAl)?((?:19|20)\d\d)(.*)")
_SURNAME = re.compile(r"Berge-Thierry|(?:Mc|Al |Van )?[A-Z][a-z]+")
_HAZARD_MODELS = {"NZNSHM2022": "New Zealand's 2022 model", "CanadaSHM6": "Canada's sixth model"}
# Names that do not run as authors, year and variant, and surnames that are not spelled as printed.
_RESPELLED = {
    "_Et_Al_": "EtAl",
    "EtAlSSlab2013": "EtAl2013SSlab",
    "EtAldm2021": "EtAl2021Duration",
    r"EtAl(Rjb|Repi|Rhyp)2014": r"EtAl2014\1",
    "DrouetAlpes2015": "DrouetCotton2015Alps",
    "DrouetBrazil2015": "Drouet2015Brazil",
    "^Lin2011": "LinEtAl2011",
    "TanakaSite1990": "Tanaka1990Site",
    r"^(Kanno|McVerry|Scala|Taherian|Mohammadi)(?=\d)": r"\1EtAl",
}
_PRINTED = {"BergeThierry": "Berge-Thierry", "AlNoman": "Al Noman", "VanHoutte": "Van Houtte", "Pezeschk": "Pezeshk"}
_ACCENTED = {"Gulerce": "Gülerce", "Fah": "Fäh", "Cagnan": "Çağnan", "Sandikkaya": "Sandıkkaya"}
_WORDS = {
    "SInter": "interface",
    "SSlab": "slab",
    "Asc": "crustal",
    "RegJPN": "Japan",
    "RegCHN": "China",
    "RegTWN": "Taiwan",
    "RegITA": "Italy",
    "RegMID": "Middle East",
    "NoSOF": "no style of faulting",
    "NGAEast": "NGA-East",
    "BCHydro": "BC Hydro",
    "Chch": "Christchurch",
    "Volc": "volcanic",
    "Atten": "attenuation",
    "Rhyp": "Rhypo",
    "RJB": "Rjb",
    "RUP": "Rrup",
    "Upp": "upper",
    "Vert": "vertical",
    "Inter": "interface",
    "QVH": "Q VH",
}
_PLAIN = {
    *("High", "Low", "Mid", "Mean", "Upper", "Lower", "Best", "Limit", "Fast", "Slow", "Stress", "Drop", "Basin"),
    *("Site", "Slope", "Geology", "Sigma", "Total", "Additional", "Vertical", "Shallow", "Deep", "Crust", "Craton"),
    *("Crustal", "Near", "Fault", "Effect", "Term", "Correction", "Stochastic", "Bars", "Seed", "Interface", "Slab"),
    *("Model", "Mantle", "Single", "Double", "Corner", "Saturation", "Geometric", "Arbitrary", "Horizontal"),
}
_WORD = re.compile(rf"(?:{'|'.join(_WORDS)})(?![a-z])|Mw[A-Z](?![a-z])|[A-Z]+\d*(?![a-z])|[A-Z]?[a-z]+\d*|\d+[a-z]*")
# What the literature calls a GMPE, by the start of its name. Those of two authors follow a rule, as in CY14.
_ALSO_KNOWN = {
    "AbrahamsonEtAl2014": "ASK14 ASK2014 NGA-West2",
    "BooreEtAl2014": "BSSA14 BSSA2014 NGA-West2",
    "CampbellBozorgnia2014": "NGA-West2",
    "ChiouYoungs2014": "NGA-West2",
    "Idriss2014": "I14 NGA-West2",
    "AbrahamsonEtAl2015": "BCHydro Hydro AGA16 2012 2016",
    "AbrahamsonEtAl2018": "BCHydro Hydro",
    "BCHydro": "Hydro Abrahamson",
    "AbrahamsonGulerce2020": "AG22 2022 NGA-Subduction",
    "KuehnEtAl2020": "KBCG20 Kühn 2023 NGA-Subduction",
    "ParkerEtAl2020": "PSBAH20 PSHAB20 2022 NGA-Subduction",
    "SiEtAl2020": "SMK20 2022 NGA-Subduction",
    "AkkarEtAlR": "ASB14",
    "BooreEtAl1997": "BJF97",
    "BindiEtAl2011": "ITA10",
    "LanzanoEtAl2019": "ITA18",
    "EdwardsFah": "Faeh",
    "ESHM20ShallowCrust": "Kotha Weatherill 2020",
    "ESHM20Iceland": "Kotha Weatherill 2020",
    "ESHM20Craton": "Weatherill Cotton 2020",
}
_FILLERS = {"et", "al", "etal", "and", "others"}


@lru_cache(4096)
def citation(name: str) -> str:
    """'AbrahamsonEtAl2014RegJPN' is 'Abrahamson et al. (2014), Japan'. Any arguments follow as they were written."""
    bare, _, arguments = name.partition("(")
    if not re.fullmatch(r"\w+", bare, re.A) or (arguments and not arguments.endswith(")")):
        return name
    surnames, year, variant, hazard_model = _parts(bare)
    authors = " and ".join(filter(None, [", ".join(surnames[:-1]), *surnames[-1:]]))
    authors = re.sub(r"\w+", lambda word: _ACCENTED.get(word[0], word[0]), authors)
    words = (_WORDS.get(word, word.lower() if word in _PLAIN else word) for word in _WORD.findall(variant))
    parts = [year and f"{authors} ({year})", " ".join(words), hazard_model, arguments[:-1].replace('"', "")]
    label = ", ".join(filter(None, parts)).replace("V high", "very high").replace("V low", "very low")
    return label[:1].upper() + label[1:]


def _parts(bare: str) -> tuple[list[str], str, str, str]:
    """Surnames, year, variant, and any hazard model that adapted it. With no authors, all of it is the variant."""
    spelled = bare
    for pattern, replacement in _RESPELLED.items():
        spelled = re.sub(pattern, replacement, spelled)
    if not (found := _CITED.fullmatch(spelled)):
        return [], "", bare, ""
    authors = re.sub("|".join(_PRINTED), lambda own: _PRINTED[own[0]], found[2].replace("_", ""))
    if "".join(surnames := _SURNAME.findall(authors)) != authors:
        return [], "", bare, ""
    return [f"{authors} et al."] if found[3] else surnames, found[4], found[5], _HAZARD_MODELS.get(found[1], "")


def nicknames(name: str) -> str:
    """Folded, each after a space."""
    surnames, year, _, hazard_model = _parts(name)
    initials = "".join(own[0] for own in surnames)
    known = [text for start, text in _ALSO_KNOWN.items() if name.startswith(start)]
    return folded(" ".join(["", *known, *[initials + year[2:]] * (len(initials) > 1 and not hazard_model)]))


def folded(text: str) -> str:
    """In lower case, with no accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    return "".join(own for own in letters if not unicodedata.combining(own))


def search_words(text: str) -> list[str]:
    """'Chiou & Youngs (2014a)' gives chiou, youngs and 2014."""
    spaced = re.sub(r"((?:19|20)\d\d)(?:[a-c]\b)?", r" \1 ", folded(text))
    return [word for word in re.findall(r"[^\W_]+", spaced) if word not in _FILLERS]
