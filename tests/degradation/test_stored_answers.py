"""A stored model is fitted again at each forecast beyond its test, and must answer as it did.

The answers are those of the release that first wrote each version. All readings are simulated.
"""

import json

import pytest

from tests.support import ROOT

FROZEN = ROOT / "tests/frozen"
ANSWERS = {
    question: answers
    for file in sorted(FROZEN.glob("*/degradation-beyond-answers.json"))
    for question, answers in json.loads(file.read_text()).items()
}
# A life is found by a search, which also follows the bounds and so may stop a little elsewhere.
TOLERANCES = {"probability": 1e-6, "life": 2e-3}


@pytest.mark.parametrize("question", ANSWERS)
def test_a_stored_model_answers_as_it_did(pr, monkeypatch, question):
    monkeypatch.chdir(FROZEN)
    ran = pr(f"forecast {question}")
    for column, released in ANSWERS[question].items():
        assert ran.column(column) == pytest.approx(released, rel=TOLERANCES[column])


def test_the_forms_of_the_path_model_change_no_answer(sh):
    forecast = (
        "from paramrel_cli.shell.main import run; run(['forecast', '--norm', 'settles=:106', "
        f"'--at', '3000', '{FROZEN}/v2/degradation-forms.json'])".replace("'", '"')
    )
    other_forms = (
        "from dataclasses import replace; "
        "from paramrel_cli.degradation.forms import FORMS; "
        'FORMS["new"] = replace(FORMS["power"], name="new", prior=50); '
        'FORMS["log"] = replace(FORMS["log"], prior=9, shape_prior=(0, 1)); '
    )
    as_stored, changed = (sh(f"python -c '{first}{forecast}'") for first in ("", other_forms))
    assert as_stored.rows() and changed.rows() == as_stored.rows()
