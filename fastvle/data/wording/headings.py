"""What the heading of a column says: the quantity, its unit and its component."""

import functools
import re
from typing import NamedTuple

from fastvle.data.rows.cells import RAISED_LETTERS
from fastvle.data.units import POWER_OF_TEN, find_unit, plain_text, power_of_ten, squeezed
from fastvle.data.wording import vocabulary
from fastvle.data.wording.vocabulary import senses, substances, words

PHASES = ("x", "y", "z")  # z is a composition of no stated phase
MEASURED = ("T", "P", "p", "density", "V_excess", *PHASES)  # p is a partial pressure
TWO_LIQUIDS = ("first liquid", "second liquid")
LONGEST_HEADING = 160


class Subject(NamedTuple):
    """What tells one column's quantity from another's, whatever their units."""

    quantity: str
    number: int | None = None
    name: str = ""


class Heading(NamedTuple):
    """`quantity` is one of MEASURED, a key of LABELS, "calculated", "another property", "previous" (a bare ±) or "".

    `role` is "value", "u" (a standard uncertainty), "U" (an expanded one) or "d" (an uncertainty or a deviation).
    The column holds `multiplier` times the quantity. `number` and `name` say which component it belongs to.
    `state` is "bubble", "dew" or one of TWO_LIQUIDS. `condition` is the "300 K" of "P/kPa (300 K)", and `plus_minus`
    the digits and the unit of "P/kPa (±0.5 %)". A heading that `is_bare` is a unit alone.
    """

    quantity: str = ""
    unit: str = ""
    role: str = "value"
    relative: bool = False
    multiplier: float = 1.0
    number: int | None = None
    name: str = ""
    state: str = ""
    condition: str = ""
    plus_minus: tuple[str, ...] = ()
    is_bare: bool = False

    @property
    def family(self) -> str:
        """The key of its units."""
        return "fraction" if self.quantity in PHASES else "P" if self.quantity == "p" else self.quantity

    @property
    def holds_numbers(self) -> bool:
        return self.quantity in (*MEASURED, "previous")

    @property
    def is_measured(self) -> bool:
        """Whether it holds values, and not uncertainties or words."""
        return self.holds_numbers and self.role == "value"

    @property
    def subject(self) -> Subject:
        return Subject(self.quantity, self.number, squeezed(self.name) if self.number is None else "")


LABELS = {
    "name": r"(?:component|comp|compound|fluid|substance|species)(?:name)?(\d{0,2})(?:name)?",
    "solute": r"(?:solute|gasname|firstcomponent)()",
    "solvent": r"(?:solvent|absorbent|ionicliquid|il|(?:second|other)component)(?:name)?()",
    "cas": r"cas(?:rn|no|number)?(\d{0,2})",
    "system": r"(?:system|mixture)()",
    "kind": r"(?:kind|(?:phase)?transition(?:type)?|(?:point|data|equilibrium)?type(?:of\w+)?|equilibrium|phases?)()",
    "source": r"(?:source|references?|ref|citation|literature|doi|authors?)()",
}
SYMBOLS = {
    "T": r"temperatur[ea]?|temp|theta|θ|t(?:_?(?:90|b|d(?![a-z])|sat|bub|dew|eq))?|температура|温度",
    "P": r"pressure|pression|presi[oó]n|druck|press?|p(?:_?(?:sat|vap|bub|dew|tot|eq|v|s|[bd](?![a-z])))?"
    "|давление|压力",
    "density": r"density|dichte|dens|d(?=[ /(\[]+k?g)|rho(?:_?l(?:iq)?)?|\N{GREEK SMALL LETTER RHO}(?:_?l)?",
    "V_excess": r"excess[ _]*(?:molar[ _]*)?volume|v[_^ ]*m?[_^, ]*e(?:xcess|xc?)?(?:[_ ]?m(?![3l^]))?",
}
_STATE_WORDS = "cell|bubble|bub|dew|boiling|point|sat|saturation|saturated|vapou?r|vap|liquid|liq"
QUALIFIERS = {
    "T": words(_STATE_WORDS),
    "P": words(_STATE_WORDS),
    "density": words("liquid|liq|sat|saturated|mass|molar|mixture|mix"),
    "V_excess": words("liquid|mixture"),
}
FILLERS = words(
    r"exp|expt|exptl|experimental|meas|measured|obs|observed|out|total|tot|abs|absolute|equilibrium|eq|system|phase"
    r"|dimensionless|columns?|the|in(?![ _]?hg|\^?2)|(?<![/(\[])(?-i:of|OF|Of)(?=[ _])"
)
CALCULATED = words(rf"[tpxy]?(?:calc?|calcd)|{vocabulary.CALCULATED}|model|pred|fit|theory|lit")
OTHER_SYMBOLS = re.compile(
    r"[Δ∆]\w*\W*[hH]\b|[Δ∆]?(?:[hH]|[cC]_?[pPᴘ])[_^, ]*m?[_^, ]*(?:[EM]|ex|mix)(?![a-z])|η|.*[(/ ]m?Pa\W?s\b"
)
_NUMBER = r"\d+(?:[.,]\d+)?(?:[eE]-?\d+)?"
_UNIT = r"(?:°|deg ?)?[A-Za-z]+"
PLUS_MINUS = re.compile(rf"[(\[,]? ?(?:±|\b(?:u|sd)(?:\(\w+\))? ?= ?±?) ?({_NUMBER}) ?(%|{_UNIT})?(?: ?[)\]])?")
CONDITION = re.compile(rf"(?:\bat |@ ?)?(?:\b[TtPp] ?= ?)?(?<![^\W_])(?<![\^.*-])(-?{_NUMBER}) ?({_UNIT})(?![^\W_])")
ISOPLETH = re.compile(rf"(?:\bat )?(\b[xyw]\d ?= ?{_NUMBER})")
PARTIAL = re.compile(
    r"(?i:partial[ _]pressure[ _,]*(?:p(?=[\d_(]))?|p(?:p(?=[_ (]))?)_?"
    r"(?P<component>.+?)[ _,]*[/(\[ _](?P<unit>[^/(\[ _]+)"
)
_LIQUID_MARK = r"(?<=[xyw\d])[_^ ,]*[(\[]?(?:phase )?(?:{})[)\]]?(?=$| ?[/(\[])|^(?:liquid |phase )+(?:{})(?= [xw])"
_FIRST = "[\N{GREEK SMALL LETTER ALPHA}\N{LATIN SMALL LETTER ALPHA}]|alpha|(?-i:I)|L1|['\N{PRIME}]"
_SECOND = "β|beta|(?-i:II)|L2|''|\"|\N{PRIME}{2}"
LIQUID_MARKS = {  # the second goes first, since its marks hold those of the first
    state: re.compile(_LIQUID_MARK.format(marks, marks), re.IGNORECASE)
    for state, marks in ((TWO_LIQUIDS[1], _SECOND), (TWO_LIQUIDS[0], _FIRST))
}
UNCERTAINTY = words(
    r"(?:(?:combined|standard|std)[ _.]*)*(?:uncertaint(?:y|ies)|uncert|unc|error|err|sigma|stdev|stddev|sd)"
    r"|(?:standard|std)[ _.]*dev(?:iation)?|std"
)
MOLE = words(r"(?:mol[ _/]+mol(?:-1)?|mol(?:e|ar)?(?![ _]*[/·*]|[ _]+(?:kg|l|dm)))(?:[ _-]*frac(?:tions?)?)?")
MASS = words(r"(?:mass|weight|wt|kg[ _/]+kg(?:-1)?|g[ _/]+g(?:-1)?|w/w)(?:[ _.-]*frac(?:tions?)?)?")
MOLALITY = words(r"molality|mol[ _/·*.]+kg(?:\^?-1)?")
PER_CENT = re.compile(r"%|per[ _]?cent|pct", re.IGNORECASE)
FRACTION = words(r"frac(?:tions?)?|composition")
LIQUID = words(r"liquid[eo]?|liq|solubility|fl[üu]ssig\w*|l$")
VAPOR = words(r"vapou?r|vapeur|vap|gas|dampf\w*|condensate|distillate|[vg]$")
PHASE_LETTER = re.compile(r"^([xywXY]_?\d?)[ ^_,]*(?:([LVGlvg])(?=$|[ (\[/_]|\d$)|[(\[]([LVGlv])[)\]])(.*)")
STATE_WORDS = words(r"(?:bubble|bub|dew)(?:[ _-]*(?:points?|curve|line))?")
NOT_A_NAME = re.compile(
    rf"[/^*=]|^[\d\W]+$|(?<![a-z\d]){POWER_OF_TEN}|"
    + words(
        "vol|volume|ppmv?|ppmw|ppb|ratio|free|feed|initial|max|min|mol|(?-i:[km]?g)|inf|dev|deviation|residual"
    ).pattern,
    re.IGNORECASE,
)
TIMES = r"[*·\N{MULTIPLICATION SIGN}\N{DOT OPERATOR}]"
# Copied out of a PDF, 10² x1 is 102x1. Nobody multiplies a column by 102.
LOST_POWER = re.compile(
    rf"^10(?=[2-9] ?{TIMES}? ?(?:[xyzwuUV\u03c1]|rho))"
    rf"|(?:(?<={TIMES})|(?<={TIMES} )|(?<=\w x ))10(?=[2-9]\s*(?:$|[/(\[]))"
)
PUNCTUATION = " _/,.:;-"


@functools.lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    if len(text) > LONGEST_HEADING:
        return Heading()
    text = re.sub(
        rf"[{RAISED_LETTERS}†‡]|(?<=[\d₁-₉])(?<!10)[¹²³](?!\d)|(?<=[\w)\]]{{2}})\*+$", "", text
    )  # footnote marks
    text = " ".join(re.sub(r"[$\\{}]", "", plain_text(text)).replace("\N{GREEK SMALL LETTER SIGMA}", " sd ").split())
    for label, pattern in LABELS.items():
        if match := re.fullmatch(pattern, squeezed(text)):
            return Heading(label, number=int(match[1]) if match[1] else None)
    if CALCULATED.search(text):
        return Heading("calculated")
    if "another property" in senses(text) or OTHER_SYMBOLS.match(text):
        return Heading("another property")
    text, state = _without_state(LOST_POWER.sub("10^", text))
    if plus_minus := PLUS_MINUS.search(text):
        text = f"{text[: plus_minus.start()].lstrip('(')} {text[plus_minus.end() :]}"
    text, condition = _without_condition(text)
    text = re.sub(r"(?i)^(.+) (partial pressure)", r"\2 \1", text)
    heading = _meaning(re.sub(r"(?i)^(partial pressure)s? ?([(\[]\w+[)\]]|/ ?\w+) (.+)", r"\1 \3 \2", text))
    if plus_minus and heading.role == "value":
        unit = heading.unit or (plus_minus[2] or "").strip("%")
        heading = heading._replace(unit=unit, plus_minus=plus_minus.groups(""))
    return heading._replace(state=state, condition=condition) if heading.quantity else Heading()


def _without_state(text: str) -> tuple[str, str]:
    state = "".join(senses(re.sub(r"^[TPtp]_?(?=[a-z])", "", text)) & {"bubble", "dew"})
    state = state or {"b": "bubble", "d": "dew"}.get("".join(re.findall(r"^[TPtp]_?([bd])(?![a-z])", text)), "")
    for liquid, mark in LIQUID_MARKS.items():
        if mark.search(text) and _meaning(bare := mark.sub(" ", text)).family == "fraction":
            text, state = bare, liquid if _meaning(bare).quantity != "y" else state
    return text, state


def _without_condition(text: str) -> tuple[str, str]:
    """From "P/kPa (300 K)", "P (x1 = 0.1)" and "x CO2 in methanol"."""
    condition = ""
    for match in CONDITION.finditer(text):
        rest = f"{text[: match.start()]} {text[match.end() :]}"
        kinds = [quantity for quantity in "TP" if find_unit(quantity, match[2])]
        # In "P/100 kPa" it is the unit.
        if kinds and (quantity := _meaning(rest).quantity) and quantity not in kinds:
            text, condition = rest, f"{match[1]} {match[2]}"
    if (isopleth := ISOPLETH.search(text)) and _meaning(rest := text.replace(isopleth[0], " ")).quantity in ("T", "P"):
        text, condition = rest, isopleth[1]
    solution = re.fullmatch(r"(.+?)(?: in |(?<=[^_ (]{2}) ?\()(.+?)\)?", text)
    if solution and substances(solution[2]) and substances(_meaning(solution[1]).name):
        text, condition = solution[1], f"in {solution[2]}"
    return text, condition


def quantity_of_unit(unit: str) -> str:
    """T or P, where a unit alone says which. A small k is more likely a symbol, and "of" a word."""
    quantities = () if unit in ("c", "f", "k", "of") else ("T", "P")
    return next((quantity for quantity in quantities if find_unit(quantity, unit)), "")


def _meaning(text: str) -> Heading:
    """Of a heading without its state, its condition and its plus-minus."""
    text = re.sub(r"\(\s*\)|\[\s*\]", " ", text).strip()
    unit = STATE_WORDS.sub("", text).strip(" ,")
    if re.fullmatch(r"[(\[/]?[^\d/_±]+", unit) and (quantity := quantity_of_unit(unit)):
        return Heading(quantity, unit.strip("()[]/"), is_bare=unit == text)
    if re.fullmatch(r"[pP]_?[1-9]", text):
        return Heading("p", number=int(text[-1]))
    text = re.sub(r"\b([TPtpxy]\d?)(?:exp|EXP)", r"\1 ", text)
    text, multiplier = _without_multiplier(FILLERS.sub(" ", text).strip(PUNCTUATION))
    if (plain := _quantity(text)).quantity and not (UNCERTAINTY.search(text) or "±" in text):
        return plain._replace(multiplier=multiplier)
    text, role, relative = _without_role(text)
    if role == "value":
        return Heading()
    heading = _quantity(text)
    if not heading.quantity and (not squeezed(text) or any(find_unit(f, text) for f in (*SYMBOLS, "fraction"))):
        heading = Heading("previous", text.strip(PUNCTUATION + "()[]"))
    return heading._replace(role=role, relative=relative, multiplier=multiplier)


def _without_multiplier(text: str) -> tuple[str, float]:
    """From "100 x1" and from "VE*10^6 / m3 mol-1"."""
    before = re.match(rf"({POWER_OF_TEN})\s*{TIMES}?\s*", text)
    after = re.search(rf"(?<=[\w)])(?:\s*{TIMES}|\sx)\s*({POWER_OF_TEN})\s*(?=$|[/(\[])", text)
    if (match := before or after) and "/" not in text[: match.start()]:
        return text[: match.start()] + " " * bool(after) + text[match.end() :], power_of_ten(match[1])
    return text, 1.0


def _without_role(text: str) -> tuple[str, str, bool]:
    text, relative = words("relative|rel").subn(" ", text)
    text, expanded = words("expanded").subn(" ", text)
    text, worded = UNCERTAINTY.subn(" ", text.replace("±", " sd "))
    text, role = text.strip(PUNCTUATION), "value"
    if symbol := re.match(r"([uU])(?:_?([rR])(?![hH])|_?[cC](?=[ (_]))?|s(?=[_(])", text):
        text, role, relative = text[symbol.end() :], symbol[1] or "u", relative or bool(symbol[2])
    elif not worded and (symbol := re.match("[dD]elta|[dδΔ]", text)):
        text, role = text[symbol.end() :], "d"
    elif worded:
        role = "u"
    text = re.sub(r"^\(((?:[^()]|\([^()]*\))*)\)", r"\1 ", text.strip(PUNCTUATION))
    return text, "U" if expanded else role, bool(relative)


def _quantity(text: str) -> Heading:
    text = re.sub(r"\(\s*\)|\[\s*\]", " ", text)
    if (partial := PARTIAL.fullmatch(text.rstrip(")] "))) and find_unit("P", partial["unit"]):
        number, name = _component(partial["component"])
        if (number and not name and partial["component"] not in "bcd") or substances(name):
            return Heading("p", partial["unit"], number=number, name=name)
    for quantity, symbol in SYMBOLS.items():
        bare = re.sub(r"\(\s*\)", "", QUALIFIERS[quantity].sub(" ", text)).strip(PUNCTUATION)
        if quantity == "T" and re.match(r"boiling[ _]point", text, re.IGNORECASE):
            bare = f"T {bare}"
        # The symbol may follow the word, as in "Temperature, T / K".
        pattern = rf"(?:{symbol})\.?(?:[ ,(_]+(?:{symbol})(?![a-z])\)?)?"
        if match := re.match(pattern, bare, re.IGNORECASE):
            rest = bare[match.end() :]
            unit = rest.strip(PUNCTUATION + "()[]")
            if not unit or squeezed(unit) == "%":
                return Heading(quantity, squeezed(unit))
            is_subscript = len(match[0]) == len(rest) == 1 and rest.lower() != "k"  # Tc is not in Celsius
            if (find_unit(quantity, unit) and not is_subscript) or re.match(r"\s*[/(\[]|[_ ]mPa", rest):
                return Heading(quantity, unit)
    return _composition(text)


def _composition(text: str) -> Heading:
    found = {}
    text = re.sub(r"^([xyXY]\d?)(liq|vap|gas)", r"\1 \2", text)
    text = re.sub(r"^([xyXY].*?) ?[(\[]([LVGlvg])[)\]](.*)", r"\1\3 \2", text)
    text = PHASE_LETTER.sub(r"\1\4 \2\3", STATE_WORDS.sub(" ", text).strip(PUNCTUATION))
    for pattern in (MOLALITY, MASS, MOLE, PER_CENT, FRACTION, LIQUID, VAPOR):
        text, found[pattern] = pattern.subn(" ", text.strip(PUNCTUATION))
    text = re.sub(r"[(\[/]\s*[-/]?\s*[)\]]|/\s*1$", " ", text).strip(PUNCTUATION)
    apart = re.search(r"(?<![^ ,])[(\[]?([xywXY]_?\d?)[)\]]?$", text)
    if apart and any(found.values()):  # as in "ethanol in the liquid (x)"
        text = f"{apart[1]} {text[: apart.start()]}".strip(PUNCTUATION)
    # A name may touch the symbol if that cannot be a word: xCO2 and yethanol, but not yield.
    symbol = re.match(
        r"(?i:(w_?[xy]|[xy]_?w|[xyzw])(?=[^a-z]|$|[a-d]$|[a-z]{1,2}\d)|x(?!yl|en)|y(?!ear|ield|es|tt))|([zw])(?=[A-Z])",
        text,
    )
    if not symbol and found[MOLALITY]:
        symbol = re.match(r"([mb])(?![a-z])", text)
    letters = symbol[0].lower() if symbol else ""
    rest = text[len(letters) :]
    scales = {"molality": found[MOLALITY], "mass": found[MASS] or "w" in letters, "mole": found[MOLE]}
    unit = " ".join(scale for scale, stated in scales.items() if stated) + "%" * bool(found[PER_CENT])
    if found[VAPOR] or "y" in letters:
        phase = "" if found[LIQUID] else "y"
    elif found[LIQUID] or found[MOLALITY] or letters.strip("z"):
        phase = "x"
    else:
        phase = "z"
    is_name = not rest or (len(rest.split()) < 3 and substances(rest))
    is_fraction = found[FRACTION] or (unit and (phase != "z" or (found[PER_CENT] and unit != "%")))
    if not phase or not (letters or is_fraction or (unit == "mole" and phase == "z") or (phase != "z" and is_name)):
        return Heading()
    if re.search(r"[-/] ?[xy]\d?$", rest):  # y1/x1 and y1 - x1
        return Heading()
    number, name = _component(rest)
    if NOT_A_NAME.search(name):
        return Heading(phase, name, number=number) if letters and re.search(r"[/(\[]", rest) else Heading()
    return Heading(phase, unit, number=number, name=name)


def _component(text: str) -> tuple[int | None, str]:
    """From "1", "[0]", "_CO2", "(1-propanol)", "1 (CO2)" and "CO2 (1)"."""
    text, number = text.strip(PUNCTUATION), None
    leading = re.match(r"(?:component ?)?[(\[]?(\d{1,2})[)\]]?(?=$|[ (\[/]|, )", text)
    if match := leading or re.search(r"\((\d{1,2})\)$", text):
        text, number = text[: match.start()] + text[match.end() :], int(match[1])
    name = text.strip(PUNCTUATION)
    if re.fullmatch(r"\(.*\)|\[[^\[\]]*\]", name):
        name = name[1:-1].strip(PUNCTUATION)
    if number is None and re.fullmatch("[a-dA-Di]", name):
        return "abcd".find(name.lower().replace("i", "a")) + 1, ""
    return number, " ".join(name.split())
