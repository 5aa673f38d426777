"""Checking what `limit` is asked, before any run."""

from collections.abc import Sequence
from dataclasses import replace
from inspect import Parameter, signature
from math import floor, isfinite
from numbers import Real
from typing import Any

from controllers.base import ControllerError
from models.common.errors import InputError
from scenarios.scenario import Scenario
from scenarios.schema import dotted
from scenarios.schema.selection import Choices, resolve, select_controllers
from scenarios.schema.timeline import Parsed
from scenarios.studies.running.design import lay_out_point
from scenarios.studies.running.packing import Packed
from scenarios.studies.running.search import Span
from scenarios.studies.running.store import Point
from scenarios.studies.running.worker import Extras


class Axis:
    """The scenario along one key. Each value is checked and packed when it is first asked for."""

    def __init__(self, scenario: Scenario, controllers: Choices | None, key: str, extras: Extras) -> None:
        if not isinstance(key, str):
            raise InputError(f'key = {key!r} should be one dotted key, such as "epoch_ms"')
        if key == "seed":
            raise InputError("seed has no limit: repetition r already runs with seed + r")
        self.scenario, self.key, self._extras = scenario, key, extras
        self._sources = None if controllers is None else resolve(controllers)
        self._parsed: Parsed = {}
        self._points: dict[float, Point] = {}
        self.payloads: dict[str, Packed] = {}
        self.notices: dict[str, None] = {}

    def point(self, value: float) -> Point:
        if value not in self._points:
            try:
                point, packed, notices = self._lay_out(value)
            except (InputError, ControllerError) as error:
                kind = InputError if isinstance(error, InputError) else ControllerError
                raise kind(f"at {self.key}={value}: {error}") from None
            self._points[value] = point
            self.payloads |= packed
            self.notices |= dict.fromkeys(notices)
        return self._points[value]

    def span(self, between: Sequence[float]) -> Span:
        """The checked ends. All the values of the scan are checked too."""
        ends = list(between) if hasattr(between, "__len__") and not isinstance(between, str) else []
        if len(ends) != 2 or not all(map(is_number, ends)) or ends[0] == ends[1]:
            raise InputError(f"between = {between!r} should be two different numbers: the easy end, then the hard one")
        options = self._options()
        held = [dotted.value_at(self.scenario, self.key), *(option.default for option in options)]
        if any(isinstance(each, bool | str | list | tuple) and each != "random" for each in held):
            raise InputError(f"{self.key} is not a number, so it has no limit; compare its values with a sweep")
        span = Span(*dotted.plain(ends))
        if all(end == floor(end) for end in ends) and self._takes_only_whole(span, options):
            span = Span(int(span.easy), int(span.hard), whole=True)
        else:
            span = replace(span, easy=float(span.easy), hard=float(span.hard))
        for value in (span.easy, span.hard, *span.scan):
            self.point(value)
        return span

    def _lay_out(self, value: float) -> tuple[Point, dict[str, Packed], list[str]]:
        return lay_out_point(self.scenario, {self.key: value}, self._sources, self._extras, self._parsed)

    def _takes_only_whole(self, span: Span, options: list[Parameter]) -> bool:
        try:
            self._lay_out((span.easy + span.hard) // 2 + 0.5)
        except (InputError, ControllerError):
            return True
        if any(option.annotation in (int, "int") for option in options):
            return True
        is_guess = any(each.annotation is each.empty and type(each.default) is int for each in options)
        if is_guess and isinstance(span.easy + span.hard, int):
            ends = f"{span.easy:.1f} and {span.hard:.1f}"
            said = f"{self.key} has a whole number as its default, so only those are tried"
            self.notices[f"{said}; to try fractions too, write the ends as {ends}"] = None
            return True
        return False

    def _options(self) -> list[Parameter]:
        """The constructors' arguments that the key sets, if it is a controller's option."""
        table, *middle, leaf = self.key.split(".") if "." in self.key else ("", self.key)
        if table not in ("controller", "controllers"):
            return []
        specs = select_controllers(self._sources, self.scenario.controller, self.scenario.controllers)
        kinds = [spec.source for spec in specs if middle in ([], [spec.name], [spec.family])]
        return [found for kind in kinds if isinstance(kind, type) and (found := signature(kind).parameters.get(leaf))]


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)
