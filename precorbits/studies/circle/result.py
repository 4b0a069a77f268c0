"""What `invariant_circle` returns, and its forms as text, JSON, CSV and arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy
from flint import arb
from numpy.typing import NDArray

from precorbits.arithmetic.float_fourier import FloatGrid
from precorbits.arithmetic.fourier import Vector
from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.arithmetic.text import decimal_above, decimal_text
from precorbits.files.writing import PathLike, atomic_file
from precorbits.maps.irrationals import read_irrational
from precorbits.results.display.records import Record, record
from precorbits.results.display.summary import Summarised
from precorbits.results.document import FORMAT
from precorbits.seeding.compound.parameterization import Curve
from precorbits.studies.circle.breakdown import SOBOLEV_ORDERS, Breakdown

_LEAST_MODES_DRAWN = 341


@dataclass(frozen=True, kw_only=True, repr=False)
class InvariantCircle(Summarised):
    """An invariant circle, as numerical evidence: nothing in it is proved.

    `curve` has the Fourier series and the invariance error. `norms` are the L² norms of u′, u″
    and u‴, where x = mod·(θ + u(θ)). `critical` is set if a parameter was varied.
    """

    rotation: str
    curve: Curve
    norms: tuple[float, ...]
    digits: int = 15
    critical: Breakdown | None = None

    def title(self) -> str:
        what = "Breakdown of the invariant circle" if self.critical else "Invariant circle"
        return f"{what} of rotation {self.rotation}: numerical evidence, not a proof"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        curve, critical = self.curve, self.critical
        varied = critical.parameter if critical else None
        settings = [f"{name}={text}" for name, text in curve.map.settings if name != varied]
        rows = [("map", ", ".join([curve.map.name or "; ".join(curve.map.describe()), *settings]))]
        rows.append(("rotation", read_irrational(self.rotation).echo(by_convergents=False)))
        if critical:
            estimate, error = critical.texts()
            exponents = ", ".join(f"{exponent:.2f}" for exponent in critical.exponents)
            rows += [
                (f"critical {varied}", f"{estimate} ± {error} (an estimate)"),
                ("blow-up exponents", f"{exponents} (H², H³)"),
                ("last circle found", f"{varied}={critical.steps[-1].value:.8g}"),
            ]
        else:
            x, y = (_decimal(value, min(digits, self.digits)) for value in curve.point(0))
            rows.append(("point at θ = 0", f"x = {x}, y = {y}"))
        return [
            *rows,
            ("modes", f"{curve.modes:,}"),
            ("invariance error", decimal_above(curve.error)),
            ("Sobolev norms", ", ".join(f"{norm:.5g}" for norm in self.norms) + " (H¹, H², H³)"),
        ]

    def to_json(self) -> dict[str, Any]:
        """Return the document that `precorbits circle --json` prints."""
        curve, critical = self.curve, self.critical
        document: dict[str, Any] = {
            "format": FORMAT,
            "map": curve.map.definition(),
            "parameters": curve.map.parameters,
            "rotation": self.rotation,
            **read_irrational(self.rotation).to_json(by_convergents=False),
            "certified": False,
            "note": "Numerical evidence, not a proof.",
            "modes": curve.modes,
            "invariance_error": decimal_above(curve.error),
            "sobolev_norms": _norms_json(self.norms),
        }
        if critical is None:
            x, y = (_decimal(value, self.digits) for value in curve.point(0))
            return document | {
                "precision_bits": curve.precision_bits,
                "point": {"x": x, "y": y},
                "coefficients": [{"re": re, "im": im} for re, im in self._coefficient_texts()],
            }
        estimate, error = critical.texts()
        return document | {
            "vary": critical.parameter,
            "critical": {"estimate": estimate, "error": error},
            "exponents": {
                str(order): f"{exponent:.3f}"
                for order, exponent in zip(SOBOLEV_ORDERS[1:], critical.exponents, strict=True)
            },
            "steps": [
                {
                    "parameter": repr(step.value),
                    "modes": step.modes,
                    "invariance_error": f"{step.error:.1e}",
                    "sobolev_norms": _norms_json(step.norms),
                }
                for step in critical.steps
            ],
        }

    def to_numpy(self) -> NDArray[numpy.float64]:
        """Return rows (x, y) at evenly spaced θ in [0, 1), with x on the lift."""
        curve = self.curve
        spectrum = [complex(value) for value in curve.coefficients]
        with working_precision(curve.precision_bits + 64):
            return curve_points(spectrum, curve.map.period(), cast(arb, curve.rotation))

    def to_records(self) -> list[Record]:
        """Return a record for each Fourier coefficient or, if a parameter was varied, each step."""
        if self.critical is None:
            return self.curve.to_records()
        names = [f"sobolev_{order}" for order in SOBOLEV_ORDERS]
        return [
            record(
                {self.critical.parameter: float(step.value)},
                {"modes": int(step.modes), "error": float(step.error)},
                dict(zip(names, step.norms, strict=True)),
            )
            for step in self.critical.steps
        ]

    def write_csv(self, path: PathLike) -> None:
        """Write the Fourier coefficients or, if a parameter was varied, a row for each step."""
        rows: Iterable[Sequence[object]]
        if self.critical is None:
            header = ["mode", "re", "im"]
            rows = ((mode, *parts) for mode, parts in enumerate(self._coefficient_texts()))
        else:
            norms = [f"sobolev_{order}" for order in SOBOLEV_ORDERS]
            header = [self.critical.parameter, "modes", "error", *norms]
            rows = (
                (step.value, step.modes, f"{step.error:.1e}", *_norms_json(step.norms).values())
                for step in self.critical.steps
            )
        with atomic_file(path) as stream:
            for row in (header, *rows):
                stream.write((",".join(map(str, row)) + "\n").encode())

    def _coefficient_texts(self) -> list[tuple[str, str]]:
        # Spare digits, so that the sum of thousands of rounded terms keeps `digits` of them.
        places = self.digits + 5
        return [
            (_decimal(value.real, places), _decimal(value.imag, places))
            for value in self.curve.coefficients
        ]


def curve_points(spectrum: Vector, period: arb, rotation: arb) -> NDArray[numpy.float64]:
    """Return rows (x, y) at evenly spaced θ, for the spectrum of x − period·θ."""
    grid = FloatGrid(max(len(spectrum) - 1, _LEAST_MODES_DRAWN))
    spectrum = grid.spectrum(spectrum)
    offset, lag = grid.synthesize(spectrum, spectrum * grid.difference_factors(-rotation))
    x = float(period) * grid.angles() + offset
    return numpy.column_stack((x, float(period * rotation) - lag))


def _decimal(value: arb, places: int) -> str:
    return decimal_text(round(fraction(value) * 10**places), -places)


def _norms_json(norms: Sequence[float]) -> dict[str, str]:
    return {str(order): f"{norm:.6g}" for order, norm in zip(SOBOLEV_ORDERS, norms, strict=True)}
