"""The values and units that a sentence states, as do "T = 313.15 K", "P in bar" and "x is a mass fraction"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from fastvle.data.rows.cells import with_exponents
from fastvle.data.units import find_unit, squeezed
from fastvle.data.wording.headings import MEASURED, Heading, Subject, quantity_of_unit, read_heading
from fastvle.data.wording.vocabulary import words

FEWEST_IN_PROSE = 8  # words
UNREAD, CITED, IN_PROSE, PLAIN = range(4)  # how firmly a value is stated
NUMBER = r"-?\d+(?:[.,]\d+| \d{3}(?!\d))*(?:[eE][-+]?\d+)?"
_UNIT = r"(?:°|deg(?:rees?)? ?)? ?(?:mm ?Hg|[A-Za-z]+(?:[/·][A-Za-z]+-?\d| ?\(?g(?:auge)?\b)?)|%"
_VALUE = rf"\(?(?P<value>{NUMBER})(?: ?± ?(?P<plus_minus>{NUMBER}))?\)?(?=(?P<gap>[ \t,;]*)(?P<unit>{_UNIT}|))"
_LINK = r"^|\bat |@ ?|[=:,;\t][\s=:,;]*|(?i:(?<=[)\]])|(?<=ture)|(?<=sure)|(?<=therm)|(?<=isobar)|(?<=\b[tp])) | (?=\()"
_BARE_LINK = re.compile(r"|at |@ ?")
_BARE_AFTER = re.compile(r"(?i)(?:isotherm|isobar)\w*(?: \d)?\s*$|\w\W* ?\+ ?[^=:]*$")  # or a system, "A + B"
_ONE_OF_SEVERAL = re.compile(r"\s*(?:,|-|to|and|or|\.\.+)\s*\d")
_ANOTHER_QUANTITY = re.compile(
    r"\b(?:room|ambient|atmospheric|lab|critical|max|min|ref|partial|gauge|melting)\b"
    r"|maximum|minimum|reference|accura|precis|stabil|resolution|calibrat",
    re.IGNORECASE,
)
_MASS, _MOLE = r"mass(?:en)?|weight|wt\.?|gewichts?", r"mol(?:e|ar|en)?"
_BASES = {
    basis: rf"(?:{noun})[ _-]*(?:frac\w*|%|per ?cent\w*|bas(?:is|ed)|anteil\w*|bruch|compositions?|units)"
    rf"|(?:(?:% ?|per ?cent )?(?:by|per)|in|refers? to|terms of|% ?"
    r"|(?:basis|units?|compositions?|fractions?) ?(?:[:=,;\t]|is|are))"
    rf" ?(?:{noun})(?![ _-]*(?:frac|%|per ?cent|bas|ratio|spec|[/·]|l\b|kg|dm))|{short}"
    for basis, noun, short in [
        ("mass", _MASS, r"%? ?\(?(?:w/w|wt/wt|m/m)|(?<!/)k?g/k?g(?!/)|fractions? massiques?"),
        ("mole", _MOLE, "mol/mol"),
        ("volume", r"vol(?:ume|\.)?", "v/v"),
    ]
} | {"molality": r"molalit\w+", "a ratio": rf"(?:{_MASS}|{_MOLE}) ratios?|in ppm"}
BASIS = words("|".join(f"({pattern})" for pattern in _BASES.values()))
_OF_COMPOSITIONS = words(r"[xy]|compositions?|concentrations?|fractions?|values|data|solubilit\w+")
_NOT_OF_THE_COLUMNS = re.compile(
    r"purit|\bpure\b|water content|(?:\bnot|\bfrom|\bthan|instead of|originally)(?: \w+){0,2} $|(?<![\w(])[\d.]+ ?$"
    r"|(?:prepared|weighed|made|charged|determined)(?: \w+){0,2} $|\b[wm]_?\d?\b(?!/)",
    re.IGNORECASE,
)


class Stated(NamedTuple):
    """A value given once for a whole table."""

    heading: Heading
    digits: str
    row: int
    firmness: int = PLAIN

    @property
    def about(self) -> tuple[Subject, str]:
        return self.heading.subject, self.heading.role


def unread_value(text: str, row: int) -> list[Stated]:
    """After "P = unknown", the pressure of the table above no longer holds."""
    key, _, value = text.partition("=")
    heading = read_heading(key.strip() if value.strip() else "")
    is_condition = not heading.is_bare and heading.quantity in ("T", "P") and heading.role == "value"
    return [Stated(heading, value.strip()[:40], row, UNREAD)] if is_condition else []


def stated_values(text: str, row: int) -> list[Stated]:
    """From "T = 313.15 K", "P/kPa: 101.3", "u(x) = u(y) = 0.001", "at 1 atm" and a bare "313.15 K"."""
    values, start, unit = [], 0, ""
    text, is_prose = with_exponents(text), len(re.findall(r"[^\W\d]{3,}", text)) >= FEWEST_IN_PROSE
    if re.fullmatch(rf"(?:[\s,;]*{NUMBER} ?°?[A-Za-z]+)+", text):  # nothing but values
        text = re.sub(r"(?<=[A-Za-z])[\s,;]+", "\t\t", text)
    for match in re.finditer(rf"(?P<link>{_LINK}){_VALUE}", text):
        keys = re.split(r"[,;\t]", text[start : match.start()])[-1]
        keys = "" if start and keys.strip() == unit else keys  # the unit of the value before
        unit, start = match["unit"], match.end("value")
        if _ONE_OF_SEVERAL.match(text, match.end("unit")) or _ONE_OF_SEVERAL.match(text, match.end("value")):
            continue
        is_bare = not keys.strip() or _BARE_LINK.fullmatch(match["link"]) or _BARE_AFTER.search(keys)
        for heading in _bare_headings(keys, unit) if is_bare and "=" not in match["link"] else _headings(keys):
            is_unit = unit == "%" or find_unit(heading.family, unit)
            if is_unit or (unit and not heading.unit and match["gap"] in ("", " ") and unit not in ("and", "for")):
                heading = heading._replace(unit=unit if heading.family != "fraction" else heading.unit + unit)
            firmness = IN_PROSE if is_prose or (is_bare and keys.strip() and "=" not in match["link"]) else PLAIN
            values.append(Stated(heading, match["value"], row, firmness))
            if match["plus_minus"]:
                values.append(Stated(heading._replace(role="u"), match["plus_minus"], row, firmness))
    return values


def _bare_headings(words_before: str, unit: str) -> Iterator[Heading]:
    """Where the unit alone says what the value is."""
    if (quantity := quantity_of_unit(unit)) and not _ANOTHER_QUANTITY.search(words_before[-30:]):
        yield Heading(quantity, unit)


def _headings(keys: str) -> Iterator[Heading]:
    for key in keys.split("="):
        last = key.split()[-5:]
        for first in range(len(last)):
            heading = read_heading(" ".join(last[first:]).lstrip("("))
            is_condition = _is_condition(heading, last[:first]) and not heading.is_bare
            if heading.quantity in MEASURED and (heading.role != "value" or is_condition):
                yield heading._replace(state="", condition="")
                break


def _is_condition(heading: Heading, words_before: list[str]) -> bool:
    if _ANOTHER_QUANTITY.search(" ".join(words_before[-2:])):
        return False
    return heading.quantity in ("T", "P") or (heading.quantity in ("x", "y") and heading.number is not None)


def stated_units(text: str) -> dict[str, str]:
    """From "T in K, pressures in bar" and "compositions are mass fractions"."""
    units = {}
    for key, unit in re.findall(rf"\b([A-Za-z]+?)s?(?: (?:are |is |given )*in | ?[/(\[] ?)({_UNIT})", text):
        if (quantity := read_heading(key).quantity) in ("T", "P", "density") and find_unit(quantity, unit):
            units[quantity] = unit
    bases = [found for sentence in re.split(r";|(?<!wt)\. ", text) for found in _bases(sentence)]
    if len({basis.rstrip("%") for _, basis in bases}) > 1:
        by_phase = {phase: basis for phases, basis in bases for phase in phases}
        return units | {"fraction": "both " + " and ".join(dict.fromkeys(basis for _, basis in bases))} | by_phase
    return units | ({"fraction": max(basis for _, basis in bases)} if bases else {})


def _bases(sentence: str) -> Iterator[tuple[str, str]]:
    """Each basis that a sentence gives to the compositions, with the phases that it names before it."""
    start = 0
    for match in BASIS.finditer(sentence):
        before, after, start = sentence[start : match.start()], sentence[match.end() :], match.end()
        is_vague = re.match(r"(?i)in |refer|terms|.*ratio", match[0]) and not _OF_COMPOSITIONS.search(before)
        if not (is_vague or _NOT_OF_THE_COLUMNS.search(before) or re.match(r"\W*(?:purit|pure|[wm]_?\d?\b)", after)):
            basis = next(basis for basis, found in zip(_BASES, match.groups(), strict=True) if found)
            phases = {"x": r"\b(?:x_?\d?|liquid)\b", "y": r"\b(?:y_?\d?|vapou?r|gas)\b"}
            named = "".join(phase for phase, pattern in phases.items() if re.search(pattern, before, re.IGNORECASE))
            yield named, basis + "%" * ("%" in squeezed(match[0]))
