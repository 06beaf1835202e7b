"""Which rules gave a verdict, and which readers an analysis. docs/contributing.md says when to raise each."""

# What Labsys stored before it recorded a revision has this one.
FIRST = 1

# Raise it with any change by which the same evidence can get another verdict.
RULES = 2

# Set it to the new value of RULES when the same file can give another analysis.
ANALYSES = 2


def rules_revision() -> int:
    """A model field's default. A migration would keep the number itself for ever."""
    return RULES
