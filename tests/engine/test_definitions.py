"""A lab's own definition is judged like ours, and a faulty one is refused with its place."""

import pytest

from compliance.engine import Campaign, builtin_standards, evaluate, parse_definition
from compliance.engine.proofreading import proofread
from labsys.errors import InputError
from tests.engine.bench import HOMER, campaign, reading

HEAD = """
id = "own"
name = "Own"
edition = "1"
title = "A lab's own limits"
conditions = { temperature = { min = "15 °C", max = "35 °C" }, cold = "-20 °C", hot = "55 °C" }
question = [{ key = "floats", label = "It floats", kind = "boolean" }]
[[clause]]
number = "3.1"
title = "A test"
[[clause.check]]
"""
RATE = 'quantity = "sweep_rate"\n'
SCAN = 'kind = "emissions"\nquantity = "spurious_power"\n'
MASK = 'kind = "mask"\nquantity = "m"\ncarrier_from = "1"\npower_from = "1"\nfloor = "-37 dBm"\n'


def judge(check, *entries):
    measurements = campaign(HOMER, *entries).measurements
    return evaluate(Campaign((parse_definition(HEAD + check),), {}, measurements))


def test_a_definition_of_ones_own_gives_verdicts():
    verdicts = [
        judge(RATE + 'limit = { max = "3 Hz" }', reading("sweep_rate", v)).verdict for v in ("3 Hz", "4 Hz")
    ]
    assert verdicts == ["pass", "fail"]


def test_a_campaign_in_which_nothing_is_judged_has_not_passed():
    evaluation = judge(RATE, reading("sweep_rate", "3 Hz"))
    assert (evaluation.clauses[0].verdict, evaluation.verdict) == ("recorded", "incomplete")


def test_a_referral_waits_for_its_standard():
    (check,) = judge('kind = "referral"\nquantity = "other"\nstandard = "en-302-961"').checks
    assert (check.verdict, check.result.reason) == (
        "incomplete",
        "Add the standard en-302-961 to the campaign.",
    )


@pytest.mark.parametrize(
    ("check", "words"),
    [
        ('quantity = "sweep_rat"', "Did you mean 'sweep_rate'"),
        (RATE + 'kind = "readng"', "kind: 'readng'"),
        (RATE + 'limt = { max = "3 Hz" }', "Did you mean 'limit'"),
        (RATE + 'limit = { max = "3 s" }', "not a frequency"),
        (RATE + 'limit = { max = "3" }', "has no unit"),
        (RATE + 'limit = { min = "4 Hz", max = "3 Hz" }', "lies above"),
        (RATE + 'limit = { max = "4 Hz", below = "3 Hz" }', "two bounds"),
        (RATE + 'limit = { max = { declared = "rate" } }', "not among the questions"),
        (RATE + "when = { float = true }", "Did you mean 'floats'"),
        (RATE + 'when = { floats = "maybe" }', "'maybe' is not known"),
        (RATE + 'channels = "homing"', "no channel is in the group"),
        (RATE + "conditions = []", "conditions"),
        (RATE + "clause = 3.10", "Put it in quotes"),
        (RATE + 'method = [{ key = "rbw", min = "3 s" }]', "does not suit rbw"),
        (
            RATE + '[[clause]]\nnumber = "3.1"\ntitle = "Again"\ncheck = [{ quantity = "sweep_rate" }]',
            "twice",
        ),
        (SCAN + "ranges = []", "ranges"),
        (SCAN + 'ranges = [{ from = "2 GHz", to = "30 MHz", max = "2 nW" }]', "is no range"),
        (MASK + 'corners = [["5 kHz", "0 dB"], ["0 kHz", "0 dB"]]', "must rise"),
        (MASK + 'corners = [["0 kHz", "0 dB"], ["5 kHz", "0 dB"]]', "does not measure this"),
        (
            'kind = "error-rate"\nlevel = "0 dBµV"\n'
            'steps = { nearest = "1 Hz", furthest = "9 Hz", step = "0 Hz" }',
            "1 to 1000 steps",
        ),
    ],
)
def test_a_fault_is_refused_with_its_clause(check, words):
    with pytest.raises(InputError) as refusal:
        parse_definition(HEAD + check)
    assert refusal.value.place.startswith("clause 3.1") and words in str(refusal.value)


LIMITED = RATE + 'limit = { max = "3 Hz" }\n'


@pytest.mark.parametrize(
    ("check", "words"),
    [
        (RATE, "has no limit"),
        (LIMITED + 'analyses = "homming"', "'homming' is none of the analyses"),
        (LIMITED + 'clause = "3.10"', "does not lie under 3.1"),
        (RATE + 'limit = { max = { when = { floats = true }, value = "3 Hz" } }', "some declarations only"),
        (
            LIMITED + '[[cap]]\nquantities = "sweep_rate"\nmax = "5 %"\nsource = "2"\nclauses = "3"',
            "caps nothing",
        ),
        ('kind = "repeated"\nquantity = "again"\nclauses = "2"', "no test to repeat"),
    ],
)
def test_what_leaves_something_unchecked_is_pointed_out(check, words):
    assert proofread(parse_definition(HEAD + LIMITED)) == []
    (warning,) = proofread(parse_definition(HEAD + check))
    assert words in warning


@pytest.mark.parametrize("name", builtin_standards())
def test_a_shipped_definition_is_named_for_its_id_and_has_no_such_slip(name):
    definition = builtin_standards()[name]
    assert definition.id == name
    assert [warning for warning in proofread(definition) if "has no limit" not in warning] == []


def test_broken_toml_is_refused_with_its_line():
    with pytest.raises(InputError, match="line 12"):
        parse_definition(HEAD + "quantity = \n")
