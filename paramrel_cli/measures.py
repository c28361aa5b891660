"""Units of measurement, in headers and after numbers."""

import re
from functools import cache

PREFIXES = {
    **dict.fromkeys("fф", -15),
    **dict.fromkeys("pп", -12),
    **dict.fromkeys("nн", -9),
    **dict.fromkeys(("u", "µ", "μ", "мк"), -6),
    **dict.fromkeys("mм", -3),
    **dict.fromkeys("kKкК", 3),
    **dict.fromkeys(("M", "М", "meg", "Meg", "MEG"), 6),
    **dict.fromkeys("GГ", 9),
    "T": 12,
}
_SCALABLE = {
    "V": "V v В",
    "A": "A А",
    "Ω": "Ω \u2126 Ohm ohm OHM Ohms ohms OHMS Ом ом R",
    "F": "F Ф",
    "H": "H Гн",
    "W": "W Вт",
    "Hz": "Hz Гц",
    "S": "S См",
    "s": "s с",
    "Ah": "Ah Ач А·ч",
    "Wh": "Wh",
    "Pa": "Pa Па",
    "N": "N Н",
    "J": "J Дж",
    "m": "m м",
    "g": "g г",
    "lm": "lm лм",
    "cd": "cd кд",
}
_BASES = {spelling: base for base, words in _SCALABLE.items() for spelling in words.split()}
_SPELT_OUT = {
    **dict.fromkeys(("volt", "volts", "vdc", "vac", "dcv", "acv"), "V"),
    **dict.fromkeys(("amp", "amps", "ampere", "adc", "dca", "aca"), "A"),
    **dict.fromkeys(("ohm", "ohms"), "Ohm"),
    **dict.fromkeys(("watt", "watts"), "W"),
    **dict.fromkeys(("farad", "farads"), "F"),
    "hertz": "Hz",
}
_UNSCALED = {"dB", "дБ", "dBm", "дБм", "ppm", "°", "°C", "°С", "℃", "°F", "degC", "a.u.", "отн.ед."}

HOURS_PER_YEAR = 8766.0
_SPANS = {
    1 / 3600: "s sec secs second seconds с сек секунд секунды",
    1 / 60: "min mins minute minutes мин минут минуты",
    1.0: "h hr hrs hour hours ч час часа часов часы std",
    24.0: "d day days сут сутки суток д дн день дня дней дни",
    168.0: "wk week weeks нед неделя недели недель",
    730.5: "mo month months мес месяц месяца месяцев месяцы",
    HOURS_PER_YEAR: "y yr yrs year years год года лет годы",
    1000.0: "kh тыс.ч",
    0.0: "cycle cycles cyc цикл цикла циклов циклы ц",
}
_HOURS = {word: hours for hours, words in _SPANS.items() for word in words.split()}
_RADS = {
    1.0: "rad rads рад",
    1e3: "krad krads крад",
    1e6: "mrad mrads мрад",  # No test of parts counts in thousandths of a rad.
    1e2: "gy гр",
    1e5: "kgy кгр",
    1e8: "mgy",
}
_DOSES = {word: rads for rads, words in _RADS.items() for word in words.split()}
_MATERIAL = r"(?i)(rads?|gy) ?[(\[](?:si|sio[2₂]|gaas|gan|sic|h2o|water|air)[)\]]"
FLUENCE = r"(?:n|neq|p|e|ions?)? ?/ ?cm\^?[2²]|cm\^?(?:-2|⁻²)"
DOSE = "dose"
"""In place of the unit of a dose whose file names none."""


def hours_in(measure: str) -> float | None:
    """Hours in a unit of time; 0 for cycles, which have no length; None for anything else."""
    return _HOURS.get(measure.casefold().replace(" ", "").rstrip("."))


def without_material(text: str) -> str:
    """'5 krad' from '5 krad(Si)'."""
    return re.sub(_MATERIAL, r"\1", text) if "(" in text or "[" in text else text


@cache
def time_scale(measure: str) -> tuple[str, float] | None:
    """What a unit of the time axis counts, and its size: ('time', 24) for d, ('dose', 100) for Gy.

    None for any other unit. Sizes are comparable where what is counted is the same.
    """
    if (hours := hours_in(measure)) is not None:
        return ("time", hours) if hours else ("cycles", 1.0)
    key = without_material(measure).casefold()
    if key in _DOSES:
        return "dose", _DOSES[key]
    is_fluence = "cm" in key and re.fullmatch(FLUENCE, key)
    return ("fluence", 1.0) if is_fluence else None


def is_time_unit(measure: str) -> bool:
    """Whether sections can be counted in it: a unit of time, cycles, or a dose."""
    return time_scale(measure) is not None


def as_time_unit(measure: str) -> str:
    """'krad' from KRAD and 'h' from H, as testers that write only capitals have them."""
    if not measure.isupper() or not is_time_unit(measure):
        return measure
    return {"GY": "Gy", "KGY": "kGy", "MGY": "MGy", "MRAD": "Mrad"}.get(measure, measure.casefold())


def is_dose(time_unit: str) -> bool:
    return time_unit == DOSE or (time_scale(time_unit) or ("",))[0] in ("dose", "fluence")


def axis_name(time_unit: str) -> str:
    """What to label the sections' axis: 'dose' or 'time'."""
    return "dose" if is_dose(time_unit) else "time"


def axis_label(time_unit: str) -> str:
    """With the unit, where that says more: 'time, h', 'dose, krad' or 'dose'."""
    return ", ".join(dict.fromkeys(filter(None, (axis_name(time_unit), time_unit))))


def scale_of(measure: str) -> tuple[int, str] | None:
    """A power of ten and the base unit: (-3, 'V') for mV or мВ, (3, '') for k."""
    if measure == "%":
        return -2, "1"
    if measure in PREFIXES:
        return PREFIXES[measure], ""
    if measure in _BASES or measure in _UNSCALED:
        return 0, _BASES.get(measure, measure)
    for cut in (1, 2, 3):
        if measure[:cut] in PREFIXES and measure[cut:] in _BASES:
            return PREFIXES[measure[:cut]], _BASES[measure[cut:]]
    return None


def as_symbol(text: str) -> str:
    """'V' from a meter's 'Volt DC'. Any other text is left as it is."""
    return _SPELT_OUT.get(text.casefold().removesuffix(" dc").removesuffix(" ac"), text)


def is_measure(text: str) -> bool:
    parts = text.split("/", 1)
    if len(parts) == 2 and parts[0] == "1":
        parts.pop(0)
    return is_time_unit(text) or all(
        part in ("C", "С") or scale_of(part) or is_time_unit(part) for part in parts
    )


@cache
def split_header(name: str) -> tuple[str, str]:
    """('Time', 'h') from 'Time (h)', 'Time [h]', 'Time, h', 'Time / h' or 'time_h'."""
    if len(name) > 200 or name.isalnum():
        return name, ""
    name = without_material(name)
    if bracketed := re.fullmatch(r"(.*?\S)\s*[(\[]([^()\[\]]*)[)\]]", name):
        return bracketed[1].rstrip(","), bracketed[2].strip()
    stem, comma, tail = name.rpartition(",")
    if comma and stem and not tail[:1].isdigit() and len(tail) <= 12:
        return stem.strip(), tail.strip()
    joined = re.fullmatch(r"(.*?[^\s\d])(?:\s*/\s*|_|\s+(?:in |в )?)([^\s_/]+)", name)
    if joined and is_measure(joined[2]) and (joined[2] not in PREFIXES or joined[2] == "K"):
        return joined[1], joined[2]
    return name, ""
