"""Which precision a report shows, as its flags choose it."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import itcnet
from itcnet.core.errors import InputError
from itcnet.io.tables import numbers
from itcnet.ui import delivery

if TYPE_CHECKING:
    from itcnet.modules.net.result import Analysis
    from itcnet.report.page import Report

WITH_PAIRS = ("job", "net", "block")
WITH_VARIANCE_FACTOR = (*WITH_PAIRS, "connect", "stepwise")
WITH_CONFIDENCE = (*WITH_VARIANCE_FACTOR, "stransf")


def percent(text: str) -> float:
    from itcnet.core.quality.confidence import Confidence

    try:
        value = numbers.number(text.removesuffix("%").strip())
        Confidence.of(value)
    except (ValueError, InputError):
        raise ArgumentTypeError(f"'{text}' is not a percentage from 10 to below 100, such as 95") from None
    return value


def tolerance(text: str) -> str:
    from itcnet.core.quality.sides import RelativeTolerance

    try:
        RelativeTolerance.of(text)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None
    return text


def add_precision(parser: ArgumentParser, command: str) -> None:
    """The flags that apply to this command or its dialogue. The others keep their defaults."""
    parser.set_defaults(
        confidence=None, a_posteriori=False, between=[], relative_ellipses=False, relative_tolerance=None
    )
    if command not in WITH_CONFIDENCE:
        return
    group = parser.add_argument_group("the precision that is shown (default: standard, a priori)")
    group.add_argument("--confidence", type=percent, metavar="PERCENT", help="of σ and ellipses, such as 95")
    if command in WITH_VARIANCE_FACTOR:
        group.add_argument("--a-posteriori", action="store_true", help="scale them by the variance factor")
    if command in WITH_PAIRS:
        text = "distance, azimuth and height difference with their σ; may be repeated"
        group.add_argument("--between", nargs=2, action="append", metavar="ID", help=text)
        text = "list the relative ellipse of each observed side"
        group.add_argument("--relative-ellipses", action="store_true", help=text)
        text = 'list them, and check them against a tolerance such as "2 cm + 50 ppm"'
        group.add_argument("--relative-tolerance", type=tolerance, metavar="TEXT", help=text)


@dataclass(frozen=True)
class PrecisionChoice:
    confidence: float | None = None
    """In per cent."""
    a_posteriori: bool = False
    between: Sequence[Sequence[str]] = ()
    relative_ellipses: bool = False
    relative_tolerance: str | None = None

    @classmethod
    def of(cls, arguments: Namespace) -> "PrecisionChoice":
        return cls(
            confidence=arguments.confidence,
            a_posteriori=arguments.a_posteriori,
            between=arguments.between,
            relative_ellipses=arguments.relative_ellipses,
            relative_tolerance=arguments.relative_tolerance,
        )

    def applied(self, analysis: "Analysis") -> "Analysis":
        return analysis.with_precision(
            confidence=self.confidence,
            a_posteriori=self.a_posteriori,
            between=self.between,
            relative_ellipses=self.relative_ellipses,
            relative_tolerance=self.relative_tolerance,
        )

    def report_of(self, result: object) -> "Report":
        """The report of a result of NET, BLOCK, CONNECT or STRANSF, with this precision."""
        from itcnet.core.quality.confidence import chosen_confidence

        if isinstance(result, itcnet.Analysis):
            return delivery.report_of(self.applied(result))
        if isinstance(result, itcnet.Transformation | itcnet.Connection):
            return delivery.report_of(result.with_precision(confidence=self.confidence, a_posteriori=self.a_posteriori))
        if isinstance(result, itcnet.Block):
            return delivery.report_of(replace(result, analysis=self.applied(result.analysis)))
        assert isinstance(result, itcnet.Stepwise)
        confidence = chosen_confidence(
            self.confidence,
            self.a_posteriori,
            variance_factor=result.variance_factor,
            freedom=result.degrees_of_freedom,
        )
        findings = (*result.findings, *confidence.findings)
        return delivery.report_of(replace(result, confidence=confidence, findings=findings))
