"""Definition, declaration and evidence in; verdicts out. It knows kinds of check, never a standard."""

from compliance.engine.campaign import Campaign, DecisionRule, Inspection, Retest
from compliance.engine.definition import Definition
from compliance.engine.evaluation import Check, ClauseResult, Evaluation, Result
from compliance.engine.exposures.records import Deviation, Waiver
from compliance.engine.judging import evaluate
from compliance.engine.library import builtin_standards, parse_definition
from compliance.engine.verdict import Verdict

__all__ = [
    "Campaign",
    "Check",
    "ClauseResult",
    "DecisionRule",
    "Definition",
    "Deviation",
    "Evaluation",
    "Inspection",
    "Result",
    "Retest",
    "Verdict",
    "Waiver",
    "builtin_standards",
    "evaluate",
    "parse_definition",
]
