"""Checks of the numbers that describe a scenario."""

import math
from collections.abc import Iterable
from numbers import Real

from .._errors import InputError, InputTypeError, counted

MAX_ROWS = 2**53  # the last whole number that a float holds exactly


def check_number(value: object, argument: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputTypeError(f"`{argument}` is {value!r}. Give a number.")
    if not math.isfinite(value):
        raise InputError(f"`{argument}` is {value}. Give a finite number.")
    return float(value)


def check_row_count(value: object) -> int:
    count = check_number(value, "n")
    if count % 1 or not 1 <= count <= MAX_ROWS:
        raise InputError(f"`n` is {value}. It counts rows: give a whole number from 1 to 2**53.")
    return int(count)


def check_level(level: object, count: int, owner: str) -> int | None:
    if level is None:
        return None
    number = check_number(level, "level")
    if number % 1 or not 1 <= number <= count:
        raise InputError(
            f"`level` is {level}, but {owner} has {counted(count, 'level')}, numbered from 1. "
            "Give one of them, or leave `level` out to shift them all."
        )
    return int(number)


def one_or_more(values: object, argument: str) -> list[object]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    if not (listed := list(values)):
        raise InputError(f"`{argument}` is empty. Give a number, or a sequence of numbers.")
    return listed
