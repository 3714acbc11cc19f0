"""Which of a Casbin policy's subjects are users. Casbin itself does not tell them from roles."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from enum import Enum, auto
from typing import NamedTuple

from gatehouse.tools.migration.source.mapping import SourceMapping

_ROLE_NAME = re.compile(
    r"(role|group)s?[:_.-].+|.+[:_.-](role|group)|(super[ _-]?)?(admin|administrator|user)s?"
    r"|(owner|manager|editor|viewer|reader|writer|member|guest|moderator|maintainer|contributor|author|auditor"
    r"|developer|supervisor|operator|employee|staff|support|anonymous)s?",
    re.IGNORECASE,
)
# A number, a UUID, an email address, and an issuer's `connection|id`.
_ID_FORMS = [re.compile(form) for form in (r"\d+", r"[\da-fA-F-]{32,36}", r".+@.+", r".+\|.+")]


class Link(NamedTuple):
    line: int
    holder: str
    role: str
    dom: str = ""


class TakenAs(Enum):
    USER = auto()
    ROLE = auto()
    BOTH = auto()
    # It could be either, and a wrong guess would make a member or lose one.
    UNCLEAR = auto()


class Subjects:
    """`ruled` has each domain and subject that a `p` rule is about."""

    def __init__(
        self, links: Iterable[Link], ruled: Collection[tuple[str, str]], mapping: SourceMapping, asks_by_role: bool
    ) -> None:
        self._asks_by_role = asks_by_role
        self._ruled, self._users, self._roles = ruled, {*mapping.users}, {*mapping.roles}
        # By name, the domains in which it is given to someone.
        self._given: defaultdict[str, set[str]] = defaultdict(set)
        self._held: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        for link in links:
            self._given[link.role].add(link.dom)
            self._held[link.dom, link.holder].add(link.role)
        never_given = {holder for _, holder in self._held} - self._given.keys() - self._roles
        self._user_forms = [form for form in _ID_FORMS if any(map(form.fullmatch, never_given))]

    def taken(self, domain: str, name: str) -> TakenAs:
        given, held = self._given.get(name, set()), self._held.get((domain, name), set())
        if name in self._users:
            return TakenAs.BOTH if domain in given else TakenAs.USER
        if name in self._roles:
            return TakenAs.ROLE
        if not given:
            return TakenAs.UNCLEAR if self._asks_by_role or _ROLE_NAME.fullmatch(name) else TakenAs.USER
        # No role needs to inherit from itself. And where users are numbered, user 2 and role 2 are one name.
        if name in held or (held and self._is_like_a_user(name)):
            return TakenAs.BOTH if domain in given else TakenAs.USER
        if domain in given or not held or (domain, name) in self._ruled:
            return TakenAs.ROLE
        # The same hierarchy is often written out for each domain, whoever holds its roles.
        repeated = any(held <= self._held.get((other, name), set()) for other in given)
        return TakenAs.ROLE if repeated else TakenAs.UNCLEAR

    def is_a_guess(self, domain: str, name: str) -> bool:
        """Whether someone should check what it is taken as."""
        if name in self._users or name in self._roles:
            return False
        if self.taken(domain, name) is TakenAs.USER:
            return (domain, name) in self._ruled
        return (domain, name) in self._held or self._is_like_a_user(name)

    def _is_like_a_user(self, name: str) -> bool:
        return any(form.fullmatch(name) for form in self._user_forms)
