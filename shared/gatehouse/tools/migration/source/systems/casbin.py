"""A Casbin RBAC policy, with or without domains. Inheritance is flattened, and patterns are expanded."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

from gatehouse.tools.migration.source.derived_ids import some
from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import Right
from gatehouse.tools.migration.source.schema import RULES, Format
from gatehouse.tools.migration.source.systems.casbin_model import Model
from gatehouse.tools.migration.source.systems.casbin_subjects import Link, Subjects, TakenAs
from gatehouse.tools.migration.source.systems.named_system import Gathering

# Casbin follows no longer a chain from a user to a role.
_LONGEST_CHAIN = 9
_GIVE_THE_MODEL = "Put model.conf beside the policy, or set `model` in the mapping."
_GUESSES = {
    TakenAs.USER: "Taken as users, though they have rules of their own",
    TakenAs.ROLE: "Taken as roles, and not as users",
    TakenAs.BOTH: "Taken as both a user and a role",
}


class _Rule(NamedTuple):
    line: int
    sub: str
    obj: str
    act: str
    dom: str = ""
    eft: str = "allow"


class Casbin(Gathering):
    format = Format.CASBIN
    catalog_table = members_table = tenants_table = RULES

    def __init__(self, report: Report, mapping: SourceMapping, admin_roles: Collection[str]) -> None:
        super().__init__(report, mapping, admin_roles)
        self._rows: list[tuple[int, str, list[str]]] = []
        self._known: defaultdict[str, set[str]] = defaultdict(set)
        # Each by domain and name.
        self._parents: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        self._allowed: defaultdict[tuple[str, str], set[Right]] = defaultdict(set)
        self._denied: set[tuple[str, str]] = set()
        self._guessed: defaultdict[TakenAs, set[str]] = defaultdict(set)
        self._first_lines: dict[tuple[str, str], int] = {}
        self._matching = cache(lambda kind, value: self._model.matching(kind, value, self._known[kind]))

    def take_casbin_rule(self, line: int, kind: str, *values: str | None) -> None:
        given = list(values)
        while given and given[-1] is None:
            given.pop()
        self._rows.append((line, kind, [value or "" for value in given]))

    def spoil(self, _table: str, _values: object) -> None:
        self.report.stop(RULES, 0, "has a rule that cannot be read, and that could be a deny rule. Correct it.")

    def route_of(self, name: str) -> str | None:
        if self._model.has_placeholders and name.startswith("/") and not {*name} & {*"{*"}:
            return re.sub(r"(?<=/):([^/]+)", r"{\1}", name)
        return super().route_of(name)

    def finish(self) -> None:
        domains = any(kind == "g" and len(values) > 2 for _, kind, values in self._rows)
        self._model = Model.read(Path(self.mapping.model)) if self.mapping.model else Model.usual(domains)
        if not self.mapping.model:
            assumed = ", ".join(self._model.fields[:-1])
            self.source.notes.append(f"No Casbin model was given, so a rule is taken as `{assumed}`, matched exactly.")
        rules, links = self._sorted_rows()
        for rule, kind in product(rules, ("dom", "obj", "act")):
            self._known[kind].update(self._model.names_in(kind, getattr(rule, kind)))
        for link in links:
            self._known["dom"].add(link.dom)
            self._parents[link.dom, link.holder].add(link.role)
            self._first_lines.setdefault((link.dom, link.holder), link.line)
        for kind, spelled_as in (("dom", "tenant"), ("obj", "resource"), ("act", "action")):
            self.spell.reserve(spelled_as, self._known[kind])
        for rule in rules:
            self._apply(rule)
        ruled = {*self._allowed, *self._denied}
        self._flatten(Subjects(links, ruled, self.mapping, self._model.asks_by_role), links)
        self.source.notes += [
            f"{_GUESSES[taken]}: {some(names)}. If that is wrong, set `users` or `roles` in the mapping."
            for taken, names in self._guessed.items()
        ]
        super().finish()

    def _sorted_rows(self) -> tuple[list[_Rule], list[Link]]:
        rules, links, fields = [], [], self._model.fields
        shortest = len(fields) if self.mapping.model else len(fields) - 1
        denies = any(kind == "p" and "deny" in values for _, kind, values in self._rows)
        for line, kind, values in self._rows:
            if not all(values):
                self.report.stop(RULES, line, "has an empty value.")
            elif kind == "p" and shortest <= len(values) <= len(fields):
                rules.append(_Rule(line, **dict(zip(fields, values, strict=False))))
            elif kind == "g" and len(values) == 2 + ("dom" in fields):
                if "*" in "".join(values):
                    # Skipping the rule would free its holder from that role's deny rules.
                    report = self.report.stop if denies else self.report.add
                    report(RULES, line, "gives a role by a wildcard, whose meaning is in the application.")
                else:
                    links.append(Link(line, *values))
            else:
                self.report.stop(RULES, line, f"is neither `p, {', '.join(fields)}` nor a `g` rule to go with that.")
        return rules, links

    def _apply(self, rule: _Rule) -> None:
        domains = self._expanded(rule, "dom")
        tenant = rule.dom if domains == [rule.dom] and rule.dom else None
        if rule.eft == "deny" and "*" in rule.sub:
            self.report.stop(RULES, rule.line, "is a deny rule for a wildcard, so it is not known whom it denies.")
        elif rule.eft == "deny":
            message = f"is a deny rule, which roles cannot express. Skipping it leaves out all who are `{rule.sub}`."
            self.report.add(RULES, rule.line, message, tenant)
            self._denied.update((domain, rule.sub) for domain in domains or self._known["dom"])
        elif rule.eft != "allow":
            self.report.stop(RULES, rule.line, "has a value too many, or an effect that is neither allow nor deny.")
        elif "*" in rule.sub:
            self.report.add(RULES, rule.line, "has a wildcard as its subject, whose meaning is in the application.")
        elif rule.act.startswith("/") and not self.mapping.model:
            self.report.stop(RULES, rule.line, f"has a path where its action would be. {_GIVE_THE_MODEL}")
        else:
            pairs = product(self._expanded(rule, "obj", tenant), self._expanded(rule, "act", tenant))
            rights = [right for named in pairs if (right := self.spell.right(RULES, rule.line, named, tenant))]
            for domain in domains:
                self._allowed[domain, rule.sub].update(rights)
                self._first_lines.setdefault((domain, rule.sub), rule.line)

    def _expanded(self, rule: _Rule, kind: str, tenant: str | None = None) -> list[str]:
        value = getattr(rule, kind)
        names: list[str] = self._matching(kind, value)
        if not names:
            why = "matches no name in the policy" if kind in self._model.patterns else "the model does not expand it"
            way = "" if self.mapping.model else f" {_GIVE_THE_MODEL}"
            self.report.add(RULES, rule.line, f"`{value}` is a wildcard, and {why}.{way}", tenant)
        elif names != [value]:
            note = f"`{value}` is taken as the {len(names)} name(s) in the policy that it matches, and no others."
            if note not in self.source.notes:
                self.source.notes.append(note)
        return names

    def _flatten(self, subjects: Subjects, links: Collection[Link]) -> None:
        for domain, name in sorted({*self._first_lines, *((link.dom, link.role) for link in links)}):
            line = self._first_lines.get((domain, name), 0)
            tenant = self.spell.tenant(RULES, line, domain) if domain else self.mapping.tenant
            if tenant is None:
                continue
            taken = subjects.taken(domain, name)
            if taken is TakenAs.UNCLEAR:
                message = f"`{name}` could be a user or a role. In the mapping, list it under `users` or `roles`."
                self.report.add(RULES, line, message, tenant)
            elif subjects.is_a_guess(domain, name):
                self._guessed[taken].add(name)
            if taken is not TakenAs.USER:
                self._take_role(tenant if domain else None, domain, name)
            if taken in (TakenAs.USER, TakenAs.BOTH):
                self._take_user(line, tenant, domain, name, taken)

    def _take_role(self, tenant: str | None, domain: str, name: str) -> None:
        reached = set().union(*self._generations(domain, name))
        self.grant(tenant, name, (right for role in reached for right in self._allowed[domain, role]))
        if any(self.administers(role, role) for role in reached):
            self.heirs_of_admin.add((tenant, name))

    def _take_user(self, line: int, tenant: str, domain: str, name: str, taken: TakenAs) -> None:
        person, chain = self.person(line, tenant, name), list(self._generations(domain, name))
        if taken is TakenAs.BOTH:
            person.roles = {name}
        else:
            person.roles, person.rights = set(self._parents[domain, name]), self._allowed[domain, name]
        if too_deep := len(chain) - 1 > _LONGEST_CHAIN:
            self.report.add(RULES, line, f"gives {name} a longer chain of roles than Casbin follows.", tenant)
        if too_deep or any((domain, role) in self._denied for generation in chain for role in generation):
            self.bar(tenant, name)

    def _generations(self, domain: str, name: str) -> Iterator[set[str]]:
        """The name itself, then its roles, then theirs."""
        seen, generation = {name}, {name}
        while generation:
            yield generation
            generation = {role for heir in generation for role in self._parents[domain, heir]} - seen
            seen |= generation
