"""The words that can change what a table means, wherever they stand: in a title, a heading, a row or a footnote."""

import functools
import re

from fastvle.data.units import plain_text


def words(alternatives: str) -> re.Pattern[str]:
    """Whole words, for which an underscore or a digit is a boundary too."""
    return re.compile(rf"(?<![^\W\d_])(?:{alternatives})(?![^\W\d_])\.?", re.IGNORECASE)


_LIQUID, _VAPOR, _AND = "liq(?:uid)?", "(?:vap(?:ou?r)?|gas)", r"[-+/ _]+"
MODELS = (
    r"(?:wilson|e?nrtl|uniquac|unifac|asog|margules|van[ _]laar|raoult(?:'?s)?(?: law)?|peng\W?robinson|soave|psrk|srk"
    r"|redlich\W?k\w+|patel\W?teja|prsv|e?-?ppr|(?:pc|soft)?-?saft|cosmo\w*|refprop|aspen|eos|(?-i:PR|RK|CPA|GERG))"
    r"(?!,? (?:et al|(?-i:[A-Z])\.|(?:and|&) \w+,? \(?\d{4}|\(?(?:19|20)\d\d))"  # Wilson (1964) measured
)
CALCULATED = rf"calcd?|calculated|computed|predict(?:ed|ions?)|fitted|correlat(?:ed|ion)|simulat(?:ed|ion)|{MODELS}"
# In this order: a word that one has taken is hidden from those after it.
_SENSES = {
    "not VLE": words(
        rf"(?:{_VAPOR}{_AND})?{_LIQUID}{_AND}{_LIQUID}(?:{_AND}{_VAPOR})?|{_LIQUID}{_AND}solid|three{_AND}phases?"
        rf"|solid{_AND}(?:{_LIQUID}|{_VAPOR}|fluid|solubility)(?:{_AND}{_VAPOR})?|[vg]?ll[vg]?e|s[lv]v?e|(?-i:VLL|LLV|SLV)"
        r"|tie.?lines?|binodal|mutual solubilit\w+|liquidus|(?:melting|freezing) (?:points|curve|line)|hydrates?"
    ),
    "another property": words(
        r"enthalp\w+|heats? of \w+|heat capacit\w+|viscosit\w+|(?:surface|interfacial) tensions?|conductivit\w+"
        r"|speeds? of sound|sound (?:speed|velocity)|diffusivit\w+"
    ),
    "bubble": words(r"bub(?:ble)?[pt]?|boiling|siede\w+|bulle|burbuja|bolha"),
    "dew": words(
        r"dew(?:[pt]|points?)?|condensation (?:point|press|temp)\w*"
        r"|tau(?:punkt|druck|linie)\w*|ros[ée]e|roc[ií]o|orvalho"
    ),
    "critical": words(r"(?<!of the )critical (?:points?|loc(?:us|i)|lines?|curves?|data|properties)"),
    "azeotropic": words(r"azeotrop(?:es|ic (?:points?|data|lines?|compositions?))"),
    "VLE": words(
        rf"vle|lve|{_VAPOR}{_AND}(?:{_LIQUID}|pressures?)|{_LIQUID}{_AND}{_VAPOR}|solubilit\w+|p-?t?-?xy?|t-?xy?"
    ),
    "measured": words(r"exp|expt|exptl|experiment\w*|meas|measure\w+|obs|observed|this work"),
    "calculated": words(rf"{CALCULATED}|^(?:\w+ )?(?:model|fit|theory)$"),
    "gauge": words(
        r"gau?ge pressures?|(?:are|is|in|as|pa|bar|psi) gau?ge(?! (?!unit|val|read)\w)"
        r"|(?<=\()gau?ge(?=\))|(?:[km]?pa|bar|psi) ?\(?g"
        r"|overpressures?"
        r"|(?:are|is|given|pa|bar|psi) (?:above|over|relative to) (?:the )?(?:atmospher\w+|ambient)(?! temp)"
    ),
    "partial": words(r"partial pressures?"),
}
_DENIED = re.compile(r"\b(?:no|not|without|above|below|near|outside|to a)[ -](?:the )?$", re.IGNORECASE)
# What a label can say in short, which in running text would mean something else.
_LABELS = {
    "not VLE": r"(?=.*(?:l.*l|s.*[lvg]|[lvg].*s))(?:[slvg][12]?\W*){2,5}e?"
    r"|3\W?p[lh]?|solid|melting|freezing|(?:two|2) liquids",
    "bubble": r"(?:vle?\W*)?(?:bp|b|l|liq(?:uid)?)|(?:l\W*v|v\W*l)\W+l",
    "dew": r"(?:vle?\W*)?(?:dp|d|v|vap(?:ou?r)?|gas)|(?:l\W*v|v\W*l)\W+v",
    "critical": r"(?:mixture )?(?:cp|c\.p|crit(?:ical)?)\.?(?:[ _](?:point|pt\.?))?",
    "azeotropic": r"az(?:eo(?:trop(?:e|ic))?)?\.?(?: point)?",
    "VLE": r"l\W*[vg]|[vg]\W*l|(?:t\W?p|p\W?t|[tp](?=\W?[xy]))\W?x?\W?y?|flash|iso(?:therm|bar)\w*",
}
_STATISTICS = (
    r"means?|averages?|avg|median|std?|s\.?d|stdev|dev(?:iations?)?|uncert\w*|errors?|accuracy|precision|tolerance"
    r"|(?-i:[AM]A?[AR]P?[DE]|RMS[DE]?)|rms[de]?|aad|bias|min(?:imum)?|max(?:imum)?|sum|total|range|variance|sigma"
    r"|\N{GREEK SMALL LETTER SIGMA}|δ|±|(?:u|(?-i:s))(?:_?[cr])?(?= ?\(|$)|unc|rsd|mittel\w*|moyenne|m[eé]dia|promedio"
)
STATISTIC = words(_STATISTICS)
_ONLY_STATISTIC = re.compile(rf"(?:(?:{_STATISTICS}|standard|abs\w*|rel\w*|expanded|overall|values?)(?:\W+|$))+", re.I)
LONGEST_STATISTIC = 60  # characters of a text that are looked at
STATES = frozenset(["not VLE", "another property", "bubble", "dew", "critical", "azeotropic", "VLE"])
CAS_NUMBER = r"\d{2,7}-\d\d-\d"
# Enough of chemical nomenclature to tell the name of a substance from a word such as "run", without a databank.
_SUBSTANCE = re.compile(
    r"(?i:(?:meth|eth|prop|but|pent|hex|hept|oct|non|dec|cos)(?:an[eoa]|[ae]n\b|an-|ene|yl|yne|oxy|adi)|benz|tolu|xyl"
    r"|acet|chlor|fluor|brom|glyc|phen[oy]|sul(?:f|ph)[uioa]|(?<!ex)amine|ammon|nitr[oi]|hydrogen|oxygen|oxide|furan"
    r"|pyr[ir]|styr|naphth|anilin|cresol|dioxan|carbon|argon|helium|xenon|neon|krypton|water|\bether|\bacid|\boil\b|mim"
    r"|^(?:co2|h2o|h2s|so2|nh3|ch4)$)"
    r"|^(?:R|HF[CO])-?\d{2,4}[a-z]*$|^(?=.*\d)(?:(?:[CHNOSF]|Cl|Br)\d{0,2})+$|OH$|^n?C\d\d?$"
    r"|^(?:He|Ar|Ne|Kr|Xe|CO|HCl|THF|DM[EFC]|DMSO|NMP|[MDT]E[AGK]|MDEA|[ME]TBE|IPA)$"
)


@functools.lru_cache(maxsize=4096)
def senses(text: str) -> frozenset[str]:
    """The keys of _SENSES that the text speaks of, unless it denies them, as "no hydrates" does."""
    found = set()
    for sense, pattern in _SENSES.items():
        if any(not _DENIED.search(text, max(m.start() - 20, 0), m.start()) for m in pattern.finditer(text)):
            found.add(sense)
        text = pattern.sub(" ", text)
    return frozenset(found - {"calculated"} if "measured" in found else found)


@functools.lru_cache(maxsize=4096)
def label_senses(text: str, is_kind: bool) -> frozenset[str]:
    """Of a cell in a row of data. One letter says something only in a column that is headed as the kind of point."""
    text = plain_text(text[:200]).strip("()[] ")
    short = (sense for sense, pattern in _LABELS.items() if re.fullmatch(pattern, text, re.IGNORECASE))
    # "Near the critical point" and "y calculated by difference" are said of measured points.
    aside = {"critical", "azeotropic"}
    if len(text.split()) > 3 or re.search(r"\b[xy]\d?\b", text):
        aside.add("calculated")
    return frozenset(short if is_kind or len(text) > 1 else ()) or senses(text) - aside


@functools.lru_cache(maxsize=4096)
def substances(text: str) -> frozenset[str]:
    """The words that look like the names of substances."""
    found = (word.strip("(),.") for word in re.split(r"[\s+/:;=_]|,(?!\d)|\(\d\)", plain_text(text[:400])))
    return frozenset(word.lower() for word in found if _SUBSTANCE.search(word))


def is_statistic(text: str) -> bool:
    """Whether it says nothing but "mean", "standard deviation" or the like."""
    return bool(_ONLY_STATISTIC.fullmatch(text[:LONGEST_STATISTIC]))


def dashed(digits: str) -> str:
    """A CAS number, from its digits."""
    return f"{digits[:-3]}-{digits[-3:-1]}-{digits[-1]}"
