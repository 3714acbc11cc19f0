"""What a draft may say, but probably does not mean. The names are the operator's own, so none can be refused."""

from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches

from gatehouse.api.errors import Language, Text
from gatehouse.api.grants import ADMIN_ROLE, SEATS
from gatehouse.api.operations import OperationInput
from gatehouse.api.plans import Draft, DraftWarning, VersionDetail

# One slip in a name of five letters. `imports` and `exports` are further apart.
_LIKENESS = 0.8


def of(
    draft: Draft, latest: VersionDetail | None, consumed: Collection[str], language: Language = Language.ENGLISH
) -> list[DraftWarning]:
    return [DraftWarning(field=field, message=text.say(language)) for field, text in _found(draft, latest, consumed)]


def consumed_by(operations: Iterable[OperationInput]) -> set[str]:
    return {name for operation in operations for name in operation.consumes}


def _found(draft: Draft, latest: VersionDetail | None, consumed: Collection[str]) -> Iterator[tuple[str, Text]]:
    for name, meant in _slips(draft.limits, {SEATS, *consumed}, latest.limits if latest else ()):
        en, es = (
            (", which an operation type consumes", ", que un tipo de operación consume")
            if meant in consumed
            else ("", "")
        )
        yield (
            f"limits.{name}",
            Text(
                f"The plan limits `{name}`, but sets no limit on `{meant}`{en}. Is one of them misspelt?",
                f"El plan limita `{name}`, pero no `{meant}`{es}. ¿Hay una errata en alguno?",
            ),
        )
    for name, terms in draft.limits.items():
        if terms.max is None:
            yield (
                f"limits.{name}.max",
                Text(
                    f"`{name}` has an empty `max`, so it is counted but never refused.",
                    f"`{name}` tiene `max` vacío, así que se cuenta pero nunca se rechaza.",
                ),
            )
    for name, meant in _slips(draft.defaults, {ADMIN_ROLE}, latest.defaults if latest else ()):
        yield (
            f"defaults.{name}",
            Text(
                f"The plan has defaults for `{name}`, but none for `{meant}`. Is it misspelt?",
                f"El plan da permisos a `{name}`, pero no a `{meant}`. ¿Es una errata?",
            ),
        )


def _slips(given: Collection[str], expected: Collection[str], former: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each given name that is much like an expected one which is missing. A new name may also be like a former one."""
    for name in given:
        candidates = {*expected, *(() if name in former else former)}
        missing = {other.casefold(): other for other in sorted(candidates) if other not in given}
        if name not in expected:
            yield from ((name, missing[near]) for near in get_close_matches(name.casefold(), missing, 1, _LIKENESS))
