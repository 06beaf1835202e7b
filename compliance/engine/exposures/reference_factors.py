"""A battery run's typed reference factor, held against the one that the radiated-power clause measured."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from compliance.engine.kinds.radiated import Radiated
from compliance.engine.scope import Scope
from labsys.faults import Fault

# A typed factor is rounded, so it may differ by this much however small the uncertainties are.
_LEAST_DOUBT_DB = 0.5


@dataclass(frozen=True)
class Factor:
    """Radiated less fixture power in normal conditions, with the uncertainty of the two together."""

    db: float
    doubt_db: float
    clause: str
    carrier: str

    def fault(self, typed_db: float) -> Fault:
        cause = (
            f"the typed reference factor is {typed_db:g} dB, and the one measured under {self.clause}"
            f"{self.carrier} is {self.db:.1f} dB ±{self.doubt_db:.1f} dB"
        )
        return Fault("contradiction", cause, "Correct the factor, or measure it again")


def measured_factors(scope: Scope) -> list[list[Factor]]:
    """For each carrier that has any."""
    found = (
        factors
        for clause in scope.definition.clause
        for rule in clause.check
        if isinstance(rule, Radiated) and "fixture" in rule.routes and rule.source == "peak_power"
        if not rule.selecting and scope.answers.holds(rule.when)
        # The factor belongs to the fixture, so it may be found before the environmental tests or after.
        for factors in _of_rule(replace(scope, clause=clause, timeline=None), rule)
    )
    return [factors for factors in found if factors]


def _of_rule(scope: Scope, rule: Radiated) -> Iterator[list[Factor]]:
    channels = [start.channel for start in rule.channel_points(scope)]
    channels = [channel for channel in channels if not channel or scope.answers.holds(channel.when)]
    for channel in channels:
        normal = rule.normal_point(scope, channel)
        nominals = channel.nominals(scope.answers) if channel and len(channels) > 1 else []
        coupled = [one for one in rule.readings(scope, normal, "fixture_power") if one.sound]
        radiated = [one for one in rule.observe(scope, normal) if one.sound and one.amount] if coupled else []
        yield [
            Factor(
                float(r.number.to("dBm") - c.number.to("dBm")),
                max(
                    _LEAST_DOUBT_DB, math.hypot(*(u.span("dB") for u in (r.uncertainty, c.uncertainty) if u))
                ),
                scope.clause.number,
                f" on {nominals[0]}" if nominals else "",
            )
            for r in radiated
            for c in coupled
        ]


def contradicting(typed_db: float, measured: list[list[Factor]], *, has_upper_limit: bool) -> list[Factor]:
    """The nearest factor of each carrier that the typed one does not fit.

    One factor serves all carriers. Where the power has only a lower limit, the lowest of them is safe.
    """
    nearest = [min(factors, key=lambda f: abs(f.db - typed_db) - f.doubt_db) for factors in measured]
    apart = [factor for factor in nearest if abs(factor.db - typed_db) > factor.doubt_db + 1e-9]
    if len(apart) < len(nearest) and not has_upper_limit:
        return [factor for factor in apart if factor.db < typed_db]
    return apart
