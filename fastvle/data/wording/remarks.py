"""What the titles, comments and footnotes of a table say about it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fastvle.data.messages import Doubt
from fastvle.data.rows.cells import Row, footnote
from fastvle.data.tidy import FORMAT_VERSION, unguarded
from fastvle.data.units import plain_text
from fastvle.data.wording.stated import BASIS, CITED, NUMBER, Stated, stated_units, stated_values, unread_value
from fastvle.data.wording.vocabulary import CAS_NUMBER, STATES, is_statistic, senses, substances
from fastvle.models.component import Component, rebuilt

LONGEST_REMARK = 2000
FEWEST_IN_A_REFERENCE = 10  # words
_KEYED = re.compile(r"([A-Za-z]+)[ _]?(\d{0,2})\s*[:=\t,;][\s,;]*(.*)")
_TITLE_WORDS = re.compile(
    r".*(?:[:=;]|\.\s|\b(?:for|of|the|in|systems?|mixtures?|binary|ternary|data|vle|equilibri(?:um|a))\b)",
    re.IGNORECASE,
)
_NOTE = re.compile(r"(?:notes?|remarks?|comments?|n\.?b)\b", re.IGNORECASE)
_OF_THE_METHOD = re.compile(r"(?i)clean|purg|rins|wash|dried|distilled|degass|calibrat|bath|rich|flush|suppli|purit")
_CITATION = re.compile(r"\b10\.\d{4,5}/\S|\bet al\b")
_YEAR = re.compile(r"\((?:18|19|20)\d\d\)|, (?:18|19|20)\d\d(?:[,.] |\W*$)")


class SetKey(NamedTuple):
    """Tables with the same key and the same components make one dataset."""

    start: tuple[int, ...] = ()  # the row, and perhaps the panel, where the set began
    panel_title: str = ""
    solvent: str = ""  # from a heading such as "x in methanol"
    row_names: tuple[tuple[str, ...], ...] = ()  # from the columns that name the components


@dataclass
class Remarks:
    """`title` is the "A + B" of a line that may not settle their order, and `listed` are from a table of components.

    `state` and `origin` are the senses of the titles, and `noted` those of all else. `named` are the substances that
    the text mentions.
    """

    components: dict[int, Component] = field(default_factory=dict)
    listed: tuple[Component, ...] = ()
    title: str = ""
    named: frozenset[str] = frozenset()
    citation: list[str] = field(default_factory=list)
    stated: list[Stated] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    coverage: float | None = None
    state: frozenset[str] = frozenset()
    origin: frozenset[str] = frozenset()
    noted: frozenset[str] = frozenset()
    is_tidy: bool = False
    is_statistic: bool = False
    has_subtitle: bool = False
    doubts: list[str] = field(default_factory=list)
    key: SetKey = SetKey()  # noqa: RUF009 (a tuple)

    def over(self, earlier: "Remarks") -> "Remarks":
        """These remarks, with what they leave open taken from earlier ones."""
        if self.is_tidy:
            return self
        restated = {value.about for value in self.stated}
        kept = [value for value in earlier.stated if value.about not in restated]
        is_same_system = self.title in ("", earlier.title) and not self.names_others(earlier)
        is_same_system |= bool(self.named) and self.named <= _substances(earlier) and not earlier.title
        overruled = ("x", "y") if "fraction" in self.units else ()
        return Remarks(
            components=self.components or (earlier.components if is_same_system else {}),
            listed=self.listed or earlier.listed,
            title=self.title or earlier.title,
            named=self.named or earlier.named,
            citation=self.citation or earlier.citation,
            stated=kept + self.stated,
            units={key: unit for key, unit in earlier.units.items() if key not in overruled} | self.units,
            coverage=self.coverage or earlier.coverage,
            state=self.state or earlier.state,
            origin=self.origin or (frozenset() if self.citation else earlier.origin),
            noted=self.noted | earlier.noted,
            is_tidy=earlier.is_tidy,
            is_statistic=self.is_statistic,
            key=earlier.key,
        )

    def names_others(self, earlier: "Remarks") -> bool:
        known = earlier.named | _substances(earlier)
        return bool(known) and not self.named <= known

    def as_footnotes(self) -> "Remarks":
        return replace(self, state=frozenset(), origin=frozenset(), noted=self.noted | self.state, is_tidy=False)

    def conditions(self) -> set[str]:
        return {value.heading.quantity for value in self.stated if value.heading.role == "value"}


def _substances(remarks: Remarks) -> frozenset[str]:
    return substances(" ".join(component.name for component in remarks.components.values()))


def is_note(text: str) -> bool:
    return bool(_NOTE.match(text) or footnote(text)[0])


def _is_reference(text: str) -> bool:
    is_long = len(re.findall(r"\w+", text)) >= FEWEST_IN_A_REFERENCE and not re.match(r"(?i)tab(?:le|\.)|note", text)
    return is_long and bool(_YEAR.search(text) or re.search(r"\b10\.\d{4,5}/\S", text))


def read_remarks(rows: Iterable[Row], is_listed: bool = False) -> Remarks:
    """Under a table of components, which `is_listed` says there is, a citation cannot name another system."""
    remarks = Remarks()
    for row in rows:
        if row.components:
            remarks.listed, remarks.components, is_listed = row.components, dict(enumerate(row.components, 1)), True
            if row.text:
                remarks.doubts.append(Doubt(f"{row.text} in row {row.number} is not read: it needs numbers and a unit"))
            continue
        text = unguarded(row.text) if remarks.is_tidy else row.text
        keyed = _KEYED.fullmatch(text)
        if keyed and _read_keyed(remarks, keyed[1].lower(), keyed[2], keyed[3]):
            if not remarks.is_tidy and (aside := re.search(r"[;(]([^;(\d]{1,40})$", text[-50:])):
                remarks.units |= stated_units(aside[1])
            continue
        _read_prose(remarks, row, text, is_listed, is_keyed=bool(keyed))
    firmest = {value.about: value.firmness for value in sorted(remarks.stated, key=lambda value: value.firmness)}
    remarks.stated = [value for value in remarks.stated if value.firmness == firmest[value.about]]
    return remarks


def _read_prose(remarks: Remarks, row: Row, text: str, is_listed: bool, is_keyed: bool) -> None:
    is_a_note, text = is_note(text), plain_text(footnote(text[:LONGEST_REMARK])[1])
    is_reference = _is_reference(text)
    if _CITATION.search(text) or (is_reference and is_listed):
        remarks.citation.append(text)
    if not (is_a_note and "=" not in text and is_keyed):
        if not (is_reference and is_listed):
            _read_title(remarks, text)
        values = stated_values(text, row.number) or unread_value(text, row.number)
        remarks.stated += [value._replace(firmness=CITED) if is_reference else value for value in values]
    if is_reference:  # the title of a paper says nothing of which of its tables this is
        head, tail = re.split("[,.:]", text)[0], re.split("[0-9]", text)[-1]
        text = f"{head if ' ' in head else ''}. {tail}"
    elif not is_a_note:
        remarks.named |= frozenset() if _OF_THE_METHOD.search(text) else substances(text)
        remarks.has_subtitle |= not row.is_comment and bool(re.search(r"[^\W\d]{2}", text))
    _read_senses(remarks, text, is_a_note)
    remarks.units |= stated_units(text)
    if factor := re.search(r"\b(?:k ?=|coverage factor(?: of|:| =)?) ?([123](?:\.\d+)?)\b", text):
        remarks.coverage = float(factor[1])
    elif re.search(r"(?:95 ?%|0\.95) (?:level of )?confidence|confidence\D{0,15}(?:95 ?%|0\.95)", text):
        remarks.coverage = 2.0


def _read_senses(remarks: Remarks, text: str, is_a_note: bool) -> None:
    found = senses(text)
    if re.search("(?i)absolute|convert", text):
        found -= {"gauge"}
    if re.search("(?i)phase (?:equilibri|behavio)", text):
        found -= {"another property"}
    if re.search(r"\d[.,]\d", text):  # "critical point of CO2: 304.1 K" is not a title
        found -= {"critical", "azeotropic"}
    remarks.noted |= found if is_a_note else found & {"gauge", "partial"}
    if not is_a_note:
        narrower = remarks.state & {"bubble", "dew"} if found & STATES == {"VLE"} else frozenset()
        remarks.state = found & STATES | narrower or remarks.state
        if not re.search(r"(?i)\b(?:for|to|used)\b.*(?:fit|regress|param)", text):
            remarks.origin = found & {"measured", "calculated"} or remarks.origin
        remarks.is_statistic = is_statistic(text)


def _read_keyed(remarks: Remarks, key: str, digits: str, text: str) -> bool:
    """Whether the line is one like "citation: ...", whose words and numbers say nothing else about the table."""
    number = int(digits or 1)
    if key in ("component", "compound", "fluid", "substance") and text.strip() and (digits or " + " not in text):
        cas = re.search(rf"(?<=\S)[;,\t (]{{1,3}}CAS:? ?({CAS_NUMBER})?\)?$", text)
        remarks.components[number] = Component(text[: cas.start()], cas=cas[1]) if cas else Component(text)
    elif key == "constants" and remarks.is_tidy and number in remarks.components:
        if not re.fullmatch(rf"(?:\w+={NUMBER} ?)+", text) or "," in text:
            raise ValueError(f"it has constants that are not like Tc=304.2 Pc=7383000: {text[:60]!r}")
        constants = {name: float(value) for name, value in re.findall(rf"(\w+)=({NUMBER})", text)}
        remarks.components[number] = rebuilt(remarks.components[number], constants=constants)
    elif key in ("system", "mixture", "components"):
        _read_title(remarks, text := text[:LONGEST_REMARK])
        names = re.sub(r"[,; ]*(?:\(\s*\))?[,; ]*$", "", BASIS.sub("", text))
        remarks.components = dict(enumerate(map(Component, system_names(names)), 1))
        return False
    elif key in ("citation", "reference", "ref"):
        remarks.citation.append(text)
    elif key == "doi":
        remarks.citation += [f"doi {doi}" for doi in re.findall(r"10\.\d{4,5}/\S+", text)]
    elif key == "source":
        remarks.citation = remarks.citation or [text]
    elif key == "format" and (version := re.fullmatch(r"fastvle data (\d+)", text)):
        if int(version[1]) > FORMAT_VERSION:
            raise ValueError(f"it has format {version[1]}, from a later fastvle: upgrade to read it")
        remarks.is_tidy = True
    else:
        return key in ("licence", "license") or (key == "note" and remarks.is_tidy)
    return True


def system_names(text: str) -> list[str]:
    """From "CO2 (1) + ethanol (2)", or else from "CO2 + ethanol" or "CO2, ethanol"."""
    numbered = re.findall(r"(?:^|(?<=\))[\s+/,&-]*(?:and |with |in )?)(.+?)\s*\((\d)\)", text)
    numbered = [(_TITLE_WORDS.sub("", name).strip(" {\t,"), int(number)) for name, number in numbered]
    if len(numbered) > 1 and all(name for name, _ in numbered):
        names, numbers = zip(*sorted(numbered, key=lambda item: item[1]), strict=True)
        return list(names) if numbers == tuple(range(1, len(names) + 1)) else []
    system = re.split(r" at |[,;\t]\s*[TPp]\s*=", text)[0]
    parts = re.split(r"\s*\+\s*|[,;]\s+|\t|[,;](?=[A-Za-z]{2})| and | / ", system)
    return [part.strip() for part in parts if part.strip()] if len(parts) > 1 else []


def _read_title(remarks: Remarks, text: str) -> None:
    if title := re.search(r"[\w\])]+\s*\+\s*[\w\[(][^\s,;]*", text):
        remarks.title = title[0].lower()
    if "(1)" in text and "(2)" in text:
        remarks.components = dict(enumerate(map(Component, system_names(text)), 1))
