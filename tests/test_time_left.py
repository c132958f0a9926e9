"""The display's time left, on made-up progress whose true end is known."""

import math

import numpy as np
import pytest

from svmkit import Progress
from svmkit.fitting._progress import _ROUND_TIMES, _Display, _TimeLeft

TOL = 1e-3
SECONDS = {words: seconds for seconds, words in _ROUND_TIMES.items()}


def record(seconds, violation, problem=0, problems=1):
    return Progress(problem, problems, 0, violation, TOL, 10, seconds)


def falling(lasts, noise=0.0, seed=0, rounds=1000, **which):
    """From a violation of 2 to tol, at a steady rate."""
    rng = np.random.default_rng(seed)
    for share in np.arange(rounds) / rounds:
        yield record(share * lasts, 2 * (TOL / 2) ** share * math.exp(noise * rng.normal()), **which)


def said(records, max_time=None):
    forecast = _TimeLeft(max_time)
    return {each.seconds: forecast.words(each, each.seconds) for each in records}


def test_a_steady_fall_gives_the_time_left_in_round_words():
    words = said(falling(1000))
    assert [words[at] for at in (100, 400, 875, 970, 999)] == [
        "about 20 minutes",
        "about 10 minutes",
        "about 2 minutes",
        "about 30 seconds",
        "a few seconds",
    ]


def test_nothing_is_said_in_the_first_seconds():
    assert all((words is None) == (at < 5) for at, words in said(falling(20)).items())


@pytest.mark.parametrize("seed", range(5))
def test_a_noisy_violation_gives_the_time_within_a_factor_of_two(seed):
    words = said(falling(600, noise=0.4, seed=seed))
    assert all(0.5 < SECONDS[text] / (600 - at) < 2 for at, text in words.items() if 200 < at < 500)


def test_a_quick_start_is_forgotten():
    creeping = (record(at, 2 * 10.0**-at if at < 2 else TOL * 20 ** (1 - at / 660)) for at in np.arange(0, 61, 0.25))
    assert said(creeping)[60] == "about 10 minutes"


@pytest.mark.parametrize("violation", [lambda at: 0.3, lambda at: 1 + at, lambda at: 1 + at % 2, lambda at: math.inf])
def test_nothing_is_said_of_a_violation_that_does_not_fall(violation):
    assert set(said(record(at, violation(at)) for at in range(60)).values()) == {None}


def test_the_time_left_is_within_max_time():
    words = said(falling(1000), max_time=200)
    assert all(SECONDS[text] <= max(200 - at, 5) for at, text in words.items() if at >= 5)
    assert words[20] == "about 3 minutes"


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(("lasts", "turns"), [(0.1, 1200), (30, 4)])
def test_the_problems_to_come_count_but_the_setup_does_not(workers, lasts, turns):
    forecast, setup, problems = _TimeLeft(None), 100, workers * turns
    for turn in range(turns // 2):
        numbers = range(turn * workers, (turn + 1) * workers)
        for together in zip(*(falling(lasts, rounds=10, problem=k, problems=problems) for k in numbers), strict=True):
            words = [forecast.words(each, setup + turn * lasts + each.seconds) for each in together]
        for k in numbers:
            forecast.finish(k)
    assert words[-1] == "about a minute"


def test_finished_problems_say_nothing_of_one_that_has_stalled():
    forecast = _TimeLeft(None)
    forecast.finish(0)
    assert [forecast.words(record(at, 0.3, 1, 2), 1 + at) for at in range(30)][-1] is None


def test_the_display_shows_the_time_left_until_it_closes(capsys):
    display = _Display(None)
    for each in list(falling(240))[:500]:
        display.show(each, each.seconds)
    assert "(about 2 minutes left) violation" in str(display.bar)
    display.close()
    last = capsys.readouterr().err.rpartition("\r")[2]
    assert "violation" in last
    assert "left" not in last
