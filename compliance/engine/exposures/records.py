"""What a lab may accept in place of a test, or of the order of tests."""

from labsys.validation import ClauseNumber, Strict, Words


class Waiver(Strict):
    """The client's evidence in place of a test. It counts once it names who accepted it."""

    id: str = ""
    standard: str | None = None
    clause: ClauseNumber
    evidence: str = ""
    file: Words = ()
    accepted_by: str = ""

    @property
    def shown(self) -> str:
        return self.evidence.strip() or ", ".join(self.file)


class Deviation(Strict):
    """Accepts that `clause`, and the clauses under it, were tested out of order."""

    id: str = ""
    standard: str | None = None
    clause: ClauseNumber
    reason: str
    authorised_by: str = ""

    @property
    def authorised(self) -> bool:
        return bool(self.reason.strip() and self.authorised_by.strip())

    def __str__(self) -> str:
        return self.in_words(self.standard)

    def in_words(self, standard_name: str | None) -> str:
        where = f"{standard_name}, clause" if standard_name else "Clause"
        by = f"Authorised by {self.authorised_by}" if self.authorised else "Not authorised"
        return f"{where} {self.clause}, out of order: {self.reason.strip().rstrip('.')}. {by}."
