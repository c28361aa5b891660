"""Gives the parts their values in ngspice, checks that they took them, and reads the outputs.

A .param is defined once more at the netlist's end, where it overrides every other definition. An
element is set by `alter` just before each analysis. Analyses are numbered as they stand in the
netlist's script; those of the dot cards, which run after it, take the last number together.
"""

import math
import os
import re
import tempfile
from collections.abc import Mapping, Sequence

from paramrel_cli.arrays import Floats
from paramrel_cli.errors import InputError, listed, warn
from paramrel_cli.io.spice import ngspice
from paramrel_cli.io.spice.circuit import LISTING, Circuit, Part, circuit_of
from paramrel_cli.io.spice.netlist import ANALYSES, Line, control_block, read_netlist
from paramrel_cli.io.spice.ngspice import MORE_DIGITS, NUMBER, Failure, Printout

# ngspice lists a parameter to six digits.
_LISTED_PRECISION = 1e-5

Values = Mapping[Part, float]


def _definitions(values: Values) -> list[str]:
    return [f".param {part.name}={x:.15g}" for part, x in values.items() if not part.vector]


def _alterations(values: Values) -> list[str]:
    return [f"alter {part.vector} = {x:.15g}" for part, x in values.items() if part.vector]


def _values_held(printout: Printout, part: Part) -> list[tuple[int, float]]:
    """The number of each analysis that ran, with the value that ngspice held for this part."""
    return [
        (int(analysis), ngspice.assignments(text).get(part.vector or part.name, math.nan))
        for analysis, text in printout.marked
    ]


def _squeezed(name: str) -> str:
    return "".join(name.lower().split())


class Simulator:
    """Call it with a value for each component to get the outputs."""

    def __init__(
        self,
        path: str,
        components: Sequence[str],
        nominal: Floats,
        measures: Mapping[str, str],
        timeout: float,
    ) -> None:
        self._program, self._timeout = ngspice.find_program(), timeout
        self._netlist = read_netlist(path)
        self._name = self._netlist.name
        self._components, self._nominal, self._measures = components, nominal, dict(measures)
        # The analyses for which the script gives a part a value of its own, which then stands.
        self._left_alone: dict[Part, set[int]] = {}
        try:
            self._circuit = self._load({})
            self._parts = self._find_parts()
            self._warn_of_other_values(self._values_in_netlist())
            self._at_nominal = self._simulate(dict(zip(self._parts, nominal.tolist(), strict=True)))
        except Failure as failure:
            raise self._error(nominal, failure) from None
        if unknown := self._at_nominal[0].unknown_vectors:
            warn(
                f"{self._name} asks for {listed(dict.fromkeys(unknown))}, which ngspice lacks",
                kind="unsupported netlist",
            )

    def _run(self, netlist: bytes) -> Printout:
        return ngspice.run(self._program, netlist, self._netlist.folder, self._timeout)

    def _load(self, values: Values) -> Circuit:
        return circuit_of(self._run(self._netlist.text(LISTING, _definitions(values))))

    def _find_parts(self) -> list[Part]:
        if not self._circuit.elements:
            raise InputError(
                f"{self._name} has no elements; give the circuit's netlist, and mind that its "
                "first line is only a title"
            )
        parts: list[Part] = []
        for name in self._components:
            if (part := self._part_called(name)) in parts:
                raise InputError(f"'{name}' is listed twice, for SPICE ignores case; keep one")
            parts.append(part)
        return parts

    def _part_called(self, name: str) -> Part:
        circuit = self._circuit
        element = circuit.element_called(name)
        part = circuit.part_of(element) if element else None
        for known, value in circuit.parameters.items():
            if known == name.lower():
                return self._one_of(Part(known, value), part) if part else Part(known, value)
        if part:
            return part
        if element:
            raise InputError(
                f"{self._name}: '{name}' has no single value to change; put what drifts in a "
                ".param, and list that as the component"
            )
        inner = [e.partition(".")[2] for e in circuit.elements if e.endswith(f".{name.lower()}")]
        known = listed([*circuit.elements, *circuit.parameters], 12)
        mend = f"in a subcircuit it is {listed(inner)}" if inner else f"the circuit has {known}"
        raise InputError(f"{self._name}: unknown component '{name}'; {mend}")

    def _one_of(self, parameter: Part, element: Part) -> Part:
        """Of two with one name: the .param if the element follows it, or else the element."""
        other_value = 1.01 * (parameter.written or 1.0)
        before, after = self._circuit, self._load({parameter: other_value})
        if after.elements.get(element.name) != before.elements[element.name]:
            return parameter
        if after.cards != before.cards:
            warn(
                f"{self._name} has both an element and a .param called {element.name}; the "
                "element is changed, so rename the .param if that is what drifts",
                kind="element and param",
            )
        return element

    def _values_in_netlist(self) -> dict[Part, float | None]:
        """Each part's own value: where the script alters it, that of the first analysis."""
        values = {part: part.written for part in self._parts}
        altered = [part for part in self._parts if self._netlist.alters(part.name)]
        if not altered:
            return values
        unchanged, _ = self._simulate({})
        for part in altered:
            if held := _values_held(unchanged, part):
                values[part] = first = held[0][1]
                self._left_alone[part] = {analysis for analysis, x in held if x != first}
        if swept := [part.name for part in altered if self._left_alone.get(part)]:
            warn(
                f"{self._name} gives {listed(swept)} other values for later analyses; those "
                "stand, so results from them do not show the part's influence",
                kind="altered later",
            )
        return values

    def _warn_of_other_values(self, written: Mapping[Part, float | None]) -> None:
        differing = [
            f"{name} ({x:g}, not {nominal:g})"
            for name, nominal, x in zip(
                self._components, self._nominal.tolist(), written.values(), strict=True
            )
            if x is not None and not math.isclose(x, nominal, rel_tol=_LISTED_PRECISION)
        ]
        if differing:
            warn(
                f"{self._name} has other values for {listed(differing)}; "
                "the parts table's are used",
                kind="other nominal",
            )

    def _is_ours(self, part: Part, analysis: int) -> bool:
        return analysis not in self._left_alone.get(part, ())

    def _simulate(self, values: Values) -> tuple[Printout, list[tuple[str, str]]]:
        """What ngspice prints, and the node voltages of a .op."""
        queries = [f"print {part.vector}" for part in self._parts if part.vector]
        queries += ["listing param"] * any(not part.vector for part in self._parts)

        def ours(analysis: int) -> Values:
            return {part: x for part, x in values.items() if self._is_ours(part, analysis)}

        def before(analysis: int) -> list[str]:
            return [*MORE_DIGITS, *_alterations(ours(analysis))]

        def around(line: Line, analysis: int) -> list[str]:
            if line.command in ANALYSES:
                return [*before(analysis), line.text, *ngspice.marking(analysis, queries)]
            if line.command in ("reset", "mc_source"):
                # The script's own alterparam takes effect here, and ours must come after it.
                again = [(p.name, x) for p, x in ours(analysis).items() if not p.vector]
                return [*(f"alterparam {name}={x:.15g}" for name, x in again), line.text]
            return [line.text]

        with tempfile.TemporaryDirectory(prefix="paramrel-") as folder:
            raw_file = os.path.join(folder, "op.raw")
            last = before(self._netlist.analyses) if self._circuit.analyses else []
            if "op" in self._circuit.analyses:
                last += ngspice.writing_operating_point(raw_file)
            if self._circuit.analyses:
                last += ngspice.marking(self._netlist.analyses, queries)
            # The first block is for a script in an included file, whose analyses we do not see.
            first = control_block([*MORE_DIGITS, *_alterations(values)])
            text = self._netlist.text(first, [*_definitions(values), *control_block(last)], around)
            return self._run(text), ngspice.node_voltages(raw_file)

    def _check_taken(self, printout: Printout, part: Part, value: float, nominal: float) -> None:
        """A .param must read as it was set, and an element other than at nominal.

        An element's reading includes its multiplier and its temperature coefficients. That of a
        coupling is the mutual inductance, which is 0 until an analysis has run.
        """
        usual = dict(_values_held(self._at_nominal[0], part))
        for analysis, held in _values_held(printout, part):
            if part.vector:
                is_unknown = part.name.startswith("k") and not held
                is_taken = value == nominal or held != usual.get(analysis) or is_unknown
            else:
                is_taken = math.isclose(held, value, rel_tol=_LISTED_PRECISION)
            if self._is_ours(part, analysis) and (math.isnan(held) or not is_taken):
                raise Failure(
                    f"ngspice did not take the value of '{part.name}'; take out whatever sets it "
                    "again, or put what drifts in a .param of its own"
                )

    def _outputs(self, printout: Printout, voltages: list[tuple[str, str]]) -> dict[str, float]:
        asked = ngspice.printed_results(printout.text, self._netlist.tabled)
        failed = printout.failed_measures
        wanted_names = map(_squeezed, self._measures.values() or ([] if asked else failed))
        if name := next(filter(failed.__contains__, wanted_names), None):
            raise Failure(
                f"the .meas '{name}' failed ({failed[name]}); try ngspice -b on the netlist"
            )
        if failed and not self._measures:
            warn(
                f"{self._name}: the .meas of {listed(failed)} failed, and is left out; choose the "
                "outputs with --measure",
                kind="failed measure",
            )
        if not asked and not voltages:
            raise Failure("it printed no result; add a .op, a .meas or a print")
        self._measures = self._measures or {name: name for name, _ in asked or voltages}
        outputs = {}
        for output, quantity in self._measures.items():
            wanted = _squeezed(quantity)
            texts = {text for name, text in asked if _squeezed(name) == wanted}
            texts = texts or {text for name, text in voltages if name == wanted}
            if not texts:
                names = listed(dict(asked + voltages), 8)
                raise Failure(f"unknown output '{quantity}'; it printed {names}")
            if len(texts) > 1:
                raise Failure(f"'{quantity}' is printed twice; name the two apart")
            if not re.fullmatch(NUMBER, text := texts.pop(), re.IGNORECASE):
                raise Failure(f"'{quantity}' is {text}, not real; print its mag()")
            outputs[output] = float(text)
        return outputs

    def _error(self, values: Floats, failure: Failure) -> InputError:
        pairs = zip(self._components, values, self._nominal, strict=True)
        changed = "".join(f" with {name} = {x:g}" for name, x, usual in pairs if x != usual)
        return InputError(f"{self._name}: the simulation{changed} failed: {failure}")

    def __call__(self, values: Floats) -> dict[str, float]:
        wanted = dict(zip(self._parts, values.tolist(), strict=True))
        is_nominal = (values == self._nominal).all()
        try:
            printout, voltages = self._at_nominal if is_nominal else self._simulate(wanted)
            for (part, value), nominal in zip(wanted.items(), self._nominal.tolist(), strict=True):
                self._check_taken(printout, part, value, nominal)
            return self._outputs(printout, voltages)
        except Failure as failure:
            raise self._error(values, failure) from None
