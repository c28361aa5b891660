"""What a header means: the usual names of each column, most of them English or Russian."""

import re
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from paramrel_cli.io.values.dates import hours_in_duration
from paramrel_cli.io.values.number_cell import plain_number
from paramrel_cli.io.values.patterns import Pattern
from paramrel_cli.measures import FLUENCE, is_measure, is_time_unit, split_header, without_material

# Before the bar, names that mean the role; after it, names that do when nothing better is there.
_SYNONYMS = {
    "unit": """serial serialno serialnumber serialnum sn dut dutid dutno device deviceid deviceno
        unitid unitno unitnumber unitname sample sampleid sampleno samplenumber specimen partid
        ledno ledid lednumber chipid dieid cellid cellno sno barcode
        образец noобразца номеробразца изделие noизделия номеризделия экземпляр noэкземпляра
        номерэкземпляра прибор noприбора номерприбора серийныйномер серийныйno заводскойномер
        заводскойno завno серno эри uutserialnumber seriennummer seriennr prüfling échantillon
        序列号 | teil pièce units id item part partno cell led name элемент имя
        | no nr num number index номер noпп nпп пп lfdnr 序号
        | channel chan ch channelno канал""",
    "time": """hours hour hrs cycles cycle elapsed elapsedtime testtime testhours stresstime
        agingtime ageingtime operatingtime duration totaltime cumulativetime
        relativetime timeelapsed наработка время времяиспытаний времяиспытания
        времянаработки часы часов циклы цикл числоциклов zeit uhrzeit stunden heures 时间
        | t h ч час age days weeks minutes seconds
        сутки дни readpoint readout xvalue cycleindex cycleno cyclenumber cycleid cycno
        | timestamp datetime dateandtime датавремя датаивремя scantime scansweeptime
        | date testdate дата датаизмерения datum""",
    "value": """values reading readings measurement measured measuredvalue meas val значение
        значения значениепараметра измеренноезначение показание показания измерение отсчет величина
        messwert valeur | result результат""",
    "lot": "batch lotid lotno lotnumber batchid batchno партия noпартии номерпартии лот",
    "group": "groupid groupno группа noгруппы номергруппы",
    "parameter": """param parametername параметр | characteristic quantity характеристика testname
        testtext testtxt""",
    "class": """класс класснадежности reliabilityclass | label outcome verdict passfail result
        status category результат исход статус годность""",
    "component": """компонент элемент refdes designator обозначение позобозначение | element part
        ref reference деталь | name имя наименование""",
    "nominal": "nominalvalue nom номинал номинальноезначение | value значение",
    "drift": "driftrate дрейф снос скоростьдрейфа коэффициентсноса",
    "diffusion": "диффузия коэффициентдиффузии",
    "celsius": """temperature temp tempc testtemp testtemperature degc kelvin температура темп
        oventemp oventemperature chambertemp chambertemperature stresstemp stresstemperature
        | oven chamber""",
}
# These are the time only if their cells make a schedule: 'Week' may be a date code.
DOSE_NAMES = {"dose", "totaldose", "cumulativedose", "accumulateddose", "tid", "fluence", "dosis"}
DOSE_NAMES |= {"totalionizingdose", "totalionisingdose", "доза", "флюенс"}
_PERIODS = {
    "day",
    "week",
    "month",
    "months",
    "year",
    "years",
    "timepoint",
    "день",
    "неделя",
    "месяц",
}
DOSE_NAMES |= {"doselevel", "dosestep", "tidlevel", "tidstep"}
_PERIODS |= {f"{period}{after}" for period in _PERIODS for after in ("no", "number")}
_PERIODS |= DOSE_NAMES
_RANKS: dict[str, dict[str, int]] = {word: {"time": 2} for word in _PERIODS}
for _role, _tiers in _SYNONYMS.items():
    for _rank, _words in enumerate([_role, *_tiers.split("|")]):
        for _word in _words.split():
            _RANKS.setdefault(_word, {})[_role] = _rank

DEGREES = {"°C": "C", "°С": "C", "℃": "C", "C": "C", "С": "C", "degC": "C", "°F": "F"}
DEGREES |= {"F": "F", "degF": "F", "K": "K", "К": "K"}
_LOOKALIKES = str.maketrans({"№": "no", "#": "no", "ё": "е"})
# A stage is one of these words, alone or before the name of a stress: 'Pre', 'After burn-in'.
_STAGES = {
    "0": "initial start before pre fresh baseline asreceived anfangswert vorher исходное "
    "начальное до",
    "1": "final after post endwert nachher конечное после",
}
_STRESSES = """stress test rad irrad irradiation radiation tid exposure burnin bi aging ageing bake
    life htol htrb htgb hts htsl hast uhast thb tc cycling reflow precon esd shock
    vibration испытаний испытания облучения"""
_STAGE_TIMES = {
    word + stress: time
    for time, words in _STAGES.items()
    for word in words.split()
    for stress in ("", *_STRESSES.split())
}
_MOST_STAGE_WORDS = 3
_UNIT_FIRST = Pattern(r"(?i)(|.*[\s_])(hours?|days?|weeks?|wk|months?|years?|cycles?)[\s_]*(\d+)")
_READ_AT = Pattern(r"[-+−]?\d+ ?(?:°?[CС]|℃)")
_TIME_FIRST = Pattern(r"(?i)(\d+) ?(h|hrs?|hours|ч|cycles|krad)[\s_:-]+([^\W\d].*)")
_DERIVED = Pattern(
    r"(?i)(?:.*[\s_(])?(?:[δ∆].*|%|(?:drift|delta|change|shift|diff|difference|dev|deviation|дрейф"
    r"|percent|pct|increase|decrease|изменение|уход|отклонение)(?:[\s_,(%].*)?)"
)
_TOTALS = Pattern(
    r"(?:grand ?|sub-?)?(?:totals?|sum|mean|average|avg|ave?|aver|median|med|count"
    r"|min|max|minimum|maximum|st(?:d|andard)?\.? ?dev(?:iation)?(?:\.?[sp])?|std|sd|s\.d"
    r"|(?:[-+±]?[1-6] ?)?(?:sigma|σ)|variance|range|spread|[cp]pk?|yield|cv|lsl|usl|limit|размах|"
    r"норма|итого?|всего|сумма|средн(?:ее|яя|ий)|ср"
    r"|медиана|мин|макс|минимум|максимум|ско|количество|общий итог|x̄|x-?bar|max ?[-−] ?min"
    r"|(?:mean|avg|average|µ|μ) ?[-+−±] ?\d ?(?:s|sd|sigma|σ)"
    r"|mittelwert|durchschnitt|summe|stabw|standardabweichung|moyenne|médiane|[ée]cart[- ]type"
    r"|promedio|平均值?|标准差|最大值|最小值)(?:[.:]*|\.? [^\W\d].*| \(.*)"
)


@cache
def key_of(name: str) -> str:
    """A header in lower case, without spaces or punctuation."""
    return "".join(filter(str.isalnum, name.casefold().translate(_LOOKALIKES)))


@cache
def roles_of(name: str) -> dict[str, int]:
    """The roles that a header can play, each with its rank: 0 is the role's own name."""
    stem, measure = split_header(name)
    if found := _RANKS.get(key_of(name)):
        return found
    found = dict(_RANKS.get(key_of(stem), {}))
    if measure in DEGREES and (key_of(stem) in ("t", "т") or measure[0] in "°℃"):
        return found if "value" in found else {"celsius": 1 if "celsius" in found else 2}
    if found.get("time") and is_measure(measure) and not is_time_unit(measure):
        del found["time"]
    # 'Part A' and 'time_s' both end in a unit; only what can be measured has one.
    if measure and name[-1] not in ")]":
        found = {role: rank for role, rank in found.items() if role not in ("unit", "lot", "class")}
    return found


def is_period(header: str) -> bool:
    """Whether it is as Month, 'Study day' or Dose, which name the time only in some tables."""
    stem, measure = split_header(header)
    ends_so = header.endswith(f" {measure}") and key_of(measure) in _PERIODS
    return key_of(stem) in _PERIODS or (ends_so and not roles_of(stem))


def is_total(label: str) -> bool:
    return bool(_TOTALS.fullmatch(label.casefold()))


def is_derived(parameter: str) -> bool:
    """Whether a name such as 'Drift' or 'ΔVth' is of a change, worked out from readings."""
    return bool(_DERIVED.fullmatch(parameter))


class SectionName(NamedTuple):
    parameter: str
    time: str
    """A numeral, with its unit of time if it has one."""
    measure: str
    sure: bool
    """False where the number may be an index, as in T1 or Usat_2."""


def _stage_name(name: str, time: str) -> SectionName | None:
    """A stage at this time, alone or with a parameter: 'Initial', 'Vth (pre)', 'Pre-rad Vth'."""
    stem, measure = split_header(name)
    if _STAGE_TIMES.get(key_of(measure)) == time or measure == "rad":
        stem, measure = f"{stem} {measure}", ""
    parts = re.split(r"([\s_]+)", stem)
    for count in range(2 * _MOST_STAGE_WORDS - 1, 0, -2):
        for stage, rest in (
            (parts[-count:], parts[: -count - 1]),
            (parts[:count], parts[count + 1 :]),
        ):
            is_stage = _STAGE_TIMES.get(key_of("".join(stage))) == time
            if is_stage and not any(part[:1].isdigit() for part in rest):
                parameter, inner = split_header("".join(rest))
                return SectionName(parameter, time, measure or inner, False)
    return None


@cache
def section_name(name: str) -> SectionName | None:
    """The parts of a wide table's header such as 500, '500 ч', t=500h or 'Usat 500 h (mV)'."""
    if len(name) > 200:
        return None
    if name.isdecimal():
        return SectionName("", name, "", True)
    if ":" in name and (hours := hours_in_duration(name)) is not None:
        return SectionName("", f"{hours:.12g} h", "", True)
    stem, measure = split_header(name := without_material(name))
    is_temperature = measure.endswith(("C", "С", "℃")) and _READ_AT.fullmatch(measure)
    if is_temperature and (timed_part := section_name(stem)):
        # In '500 h (25 °C)' the temperature is part of what was measured.
        of = timed_part.parameter
        return timed_part._replace(parameter=f"{of} ({measure})" if of else measure)
    if start := _stage_name(name, "0"):
        return start
    if not any(map(str.isdigit, name)):
        return None
    if unit_first := _UNIT_FIRST.fullmatch(stem):
        parameter, inner = split_header(unit_first[1].strip(" _,"))
        time = f"{unit_first[3]} {unit_first[2].casefold()}"
        return SectionName(parameter, time, measure or inner, f" {unit_first[3]}" in stem)
    if time_first := _TIME_FIRST.fullmatch(stem):
        return SectionName(time_first[3], f"{time_first[1]} {time_first[2]}", measure, True)
    if is_time_unit(measure):
        stem, measure = f"{stem} {measure}", ""
    elif measure[:1].isdigit() or "=" in measure:
        (stem, inner), time = split_header(stem), measure
        stem, measure = f"{stem} {time}", inner
    # In 'Vout1 168 h' the 1 is the name's, and no thousand.
    thousands = r"(?:(?<![\w-])|(?<=\b[tт]))\d+(?:[ \xa0\u202f]\d{3})+"
    number = rf"(?:{thousands}|\d+)(?:[.,]\d+)*(?:[eE][-+]?\d+)?"
    unit = rf"{FLUENCE}|[^\W\d_](?:[^\W\d]|[. ])*"
    match = re.fullmatch(rf"(|.*?[^\d.,]|.*?\D[.,])({number})[\s_]*({unit})?", stem)
    if match is None or match[1] in ("-", "−") or (match[3] and not is_time_unit(match[3])):
        return None
    before = match[1].rstrip()
    words = r"(?i)(?:^|[\s_,])(?:t|т|time|время|at|after|post|dose|tid|после|через|при)$"
    parameter, timed = re.subn(words, "", before.rstrip("=@:_-( "))
    parameter, inner = split_header(parameter.strip(" _,"))
    sure = not before or bool(match[3]) or (bool(timed) and before.endswith(("=", "@")))
    return SectionName(parameter, f"{match[2]} {match[3] or ''}".strip(), measure or inner, sure)


def end_name(name: str) -> SectionName | None:
    """'Post', 'Vth final' or 'After burn-in'. Such a section has no time, and counts as 1."""
    return None if len(name) > 200 or section_name(name) else _stage_name(name, "1")


def is_end(text: str) -> bool:
    return (name := end_name(text)) is not None and not name.parameter


def is_index(names: list[SectionName]) -> bool:
    """Whether the numbers may only count, as in T1, T2, T3."""
    numbers = sorted({plain_number(name.time.split()[0]) for name in names})
    return len(numbers) < 2 or numbers[0] > 0 or all(b - a == 1 for a, b in pairwise(numbers))


def is_wide(headers: list[str]) -> bool:
    return sum(bool(name and name.sure) for name in map(section_name, headers)) > 1
