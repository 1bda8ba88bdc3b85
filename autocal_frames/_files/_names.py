"""Which of a file's columns are wanted, under which names and for what."""

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from .._errors import InputError, suggestion


class Role(Enum):
    NUMERIC = auto()
    LABEL = auto()
    ANY = auto()


class Wanted(NamedTuple):
    name: str
    position: int
    role: Role


def choose(header: Sequence[str], roles: Mapping[str, Role] | None, place: str) -> list[Wanted]:
    """The columns that `roles` names, or all of them."""
    if roles is not None:
        return [
            Wanted(name, position_of(name, header, "column", place), role)
            for name, role in roles.items()
        ]
    names = [name.strip() or f"column_{position}" for position, name in enumerate(header, 1)]
    for name, count in Counter(names).items():
        if count > 1:
            raise _several(
                name, [n for n, other in enumerate(names) if other == name], header, "column", place
            )
    return [Wanted(name, position, Role.ANY) for position, name in enumerate(names)]


def position_of(name: str, choices: Sequence[str], noun: str, place: str) -> int:
    """An exact match, or else one that differs in case, surrounding spaces or Unicode form."""
    for spelling in (str, _folded):
        target = spelling(name)
        matches = [n for n, choice in enumerate(choices) if choice and spelling(choice) == target]
        if len(matches) > 1:
            raise _several(name, matches, choices, noun, place)
        if matches:
            return matches[0]
    raise InputError(f"{place} has no {noun} '{name}'. {suggestion(name, filter(None, choices))}")


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()


def _several(
    name: str, matches: list[int], choices: Sequence[str], noun: str, place: str
) -> InputError:
    listed = " and ".join(f"'{choices[n]}' ({noun} {n + 1})" for n in matches[:5])
    distinct = len({choices[n] for n in matches}) == len(matches)
    remedy = "Spell the name exactly, or rename one" if distinct else "Rename all but one"
    return InputError(f"{place} has more than one {noun} named '{name}': {listed}. {remedy}.")
