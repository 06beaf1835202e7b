"""Whether a 406 MHz message is coded for the kind of beacon that sends it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from compliance.engine.evaluation import Result
from compliance.engine.limits import Bounds, judge
from compliance.engine.points import Point
from compliance.engine.rule import Rule
from compliance.engine.scope import Scope
from compliance.engine.verdict import Verdict
from labsys.errors import InputError
from labsys.validation import Words
from measurements.analysis.beacon_message import decode
from measurements.evidence import Measurement


class Coding(Rule):
    """A message is coded as `beacon`. One of the `protocols` that names no kind of beacon is recorded, and
    any other protocol fails. It is listed once a 15 Hex ID or a protocol has been read."""

    how = "The protocol and the kind of beacon are decoded from the 15 Hex ID."

    beacon: str
    protocols: Words
    when_measured: bool = True

    def limit_text(self) -> str:
        return f"coded as {self.beacon}, or for a test"

    def asks(self, point: Point) -> dict[str, tuple[str, ...]]:
        return {"hex_id": (), "protocol": ()}

    def points(self, scope: Scope, start: Point) -> Iterator[Point]:
        return (replace(point, label="as decoded") for point in super().points(scope, start))

    def results(self, scope: Scope, point: Point) -> list[Result]:
        results = []
        for here in (replace(point, mode=mode) for mode in ("transmitting", "test")):
            for name in self.asks(here):
                for m in self.evidence(scope, here, name):
                    observed = self.observed(scope, here, m, name)
                    for word, allowed in self._codings(m, name):
                        result = judge(replace(observed, amount=word), Bounds(words=allowed))
                        results.append(self._in_words(result))
        return results

    def _codings(self, measurement: Measurement, name: str) -> Iterator[tuple[str, tuple[str, ...]]]:
        """What was sent, and the words that pass. With none, it says nothing of the kind of beacon."""
        if name == "protocol" and "hex_id" in measurement.values:
            return
        for text in str(measurement.values[name].amount).split(","):
            protocol, kind = text.strip(), None
            if name == "hex_id":
                protocol = ""
                with suppress(InputError):  # The check against the label shows an ID that is none.
                    message = decode(text.strip())
                    protocol, kind = message.protocol, None if message.test_coded else message.beacon_type
            if kind:
                yield f"{protocol}, {kind}", tuple(f"{one}, {self.beacon}" for one in self.protocols)
            elif protocol:
                known = protocol.casefold().startswith(tuple(map(str.casefold, self.protocols)))
                yield protocol, () if known else self.protocols

    def _in_words(self, result: Result) -> Result:
        reasons = {
            Verdict.FAIL: f"It is coded as '{result.value}', which is not for a {self.beacon}.",
            Verdict.RECORDED: "This does not show the kind of beacon, so the inspection decides.",
        }
        return replace(
            result, reason=reasons.get(result.verdict, result.reason), limit_text=self.limit_text()
        )
