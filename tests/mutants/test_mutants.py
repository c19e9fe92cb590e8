"""The catalogue keeps up with the source, and the runner counts only true kills."""

import pytest

from tests.mutants import runner
from tests.mutants.catalogue import MUTANTS, TERMS
from tests.mutants.mutation import ROOT, Mutant, NotApplicable, locate, terms

TEST = "series::the_tail_of_a_rational_series"


def test_each_proven_term_has_a_mutant():
    assert {name for name, _, _ in terms("Proven")} == {mutant.place for mutant in TERMS}


def test_each_mutant_applies_and_names_a_test():
    for mutant in MUTANTS:
        assert locate(mutant)
        file, name = mutant.test.split("::")
        assert f"def test_{name}(" in (ROOT / f"tests/bounds/test_{file}.py").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("place", "what"), [("no such term", ""), ("tail_bound", ""), ("whole_sum", "n + 99")]
)
def test_a_place_that_is_missing_or_ambiguous_is_an_error(place, what):
    with pytest.raises(NotApplicable):
        locate(Mutant(place, 2, TEST, what))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mutant", "verdict", "status"),
    [
        (Mutant("rational tail", 2, TEST), "killed", 0),
        (Mutant("cone tail", 2, TEST), "SURVIVED", 1),
        (Mutant("rational tail", 0.01, TEST), "ERROR: AssertionError", 1),  # too wide, which is no kill
        (Mutant("rational._BLOCK_BITS", 2, TEST), "ERROR: TypeError", 1),
        (Mutant("no such term", 2, TEST), "ERROR: no such term", 1),
        (Mutant("rational tail", 2, "series::no_such_test"), "must pass without a mutant", 2),
    ],
)
def test_the_verdicts(mutant, verdict, status, capsys):
    assert runner.main([mutant]) == status
    assert verdict in capsys.readouterr().out
