import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.parsing.numbers import parse_number


@pytest.mark.parametrize(
    "text",
    [
        "-1234.5", " -1234,5 ", "−1234.5", "–1 234,5", "-1\u00a0234,5", "-1\u202f234.5", "-1,234.5",
        "-1.234,5", "-1'234.5", "(1234.5)", "1234.5-", "-1.2345E+03", "-1,2345e3", "-１２３４.５",
    ],
)  # fmt: skip
@pytest.mark.parametrize("decimal", [None, ".", ","])
def test_a_plain_spelling_needs_no_decimal_mark(text, decimal):
    assert parse_number(text, decimal) == -1234.5


@pytest.mark.parametrize(
    "text",
    ["", "-", ".", "Bad", "nan", "inf", "1e999", "1_000", "1,2,3", "15.11.2024", "1 2", "10²", "--1", "(-1)"],
)
@pytest.mark.parametrize("decimal", [None, ".", ","])
def test_what_is_no_number(text, decimal):
    assert parse_number(text, decimal) is None


def test_the_decimal_mark_settles_what_reads_two_ways():
    assert [parse_number("1,234", mark) for mark in (None, ".", ",")] == [None, 1234, 1.234]
    assert [parse_number("1.234", mark) for mark in (None, ".", ",")] == [1.234, 1.234, 1234]
    assert [parse_number("0,234", mark) for mark in (None, ".", ",")] == [0.234] * 3


@given(st.floats(-1e12, 1e12), st.integers(0, 6), st.sampled_from([",.", ".,", " ,", "'.", "\u00a0,"]))
def test_grouped_numbers_are_read_back(number, decimals, marks):
    written = f"{number:,.{decimals}f}".translate(str.maketrans(",.", marks))
    assert parse_number(written, marks[1]) == float(f"{number:.{decimals}f}")


@given(st.text("0123456789.,'-+eE() −", max_size=12) | st.text(), st.sampled_from([None, ".", ","]))
@settings(max_examples=500)
def test_any_text_gives_a_finite_number_or_none(text, decimal):
    number = parse_number(text, decimal)
    assert number is None or math.isfinite(number)
