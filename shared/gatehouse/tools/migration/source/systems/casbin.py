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
from gatehouse.tools.migration.source.systems.named_system import Gathering

# Casbin follows no longer a chain from a user to a role.
_LONGEST_CHAIN = 9


class _Rule(NamedTuple):
    line: int
    sub: str
    obj: str
    act: str
    dom: str = ""
    eft: str = "allow"


class _Link(NamedTuple):
    line: int
    holder: str
    role: str
    dom: str = ""


class Casbin(Gathering):
    """Casbin does not tell users from roles. Here a role is a name that someone is given."""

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
            self.source.notes.append("No Casbin model was given, so names are taken to match exactly.")
        rules, links = self._sorted_rows()
        for rule, kind in product(rules, ("dom", "obj", "act")):
            self._known[kind].update(self._model.names_in(kind, getattr(rule, kind)))
        for link in links:
            self._known["dom"].add(link.dom)
            self._parents[link.dom, link.holder].add(link.role)
            self._first_lines.setdefault((link.dom, link.holder), link.line)
        for rule in rules:
            self._apply(rule)
        self._flatten({link.role for link in links}, {(link.dom, link.role) for link in links})
        if roleless := {name for people in self.people.values() for name, one in people.items() if not one.roles}:
            self.source.notes.append(f"Taken as users, since nobody is given them as a role: {some(roleless)}.")
        super().finish()

    def _sorted_rows(self) -> tuple[list[_Rule], list[_Link]]:
        rules, links, fields = [], [], self._model.fields
        for line, kind, values in self._rows:
            if not all(values):
                self.report.stop(RULES, line, "has an empty value.")
            elif kind == "p" and len({*fields} - {"eft"}) <= len(values) <= len(fields):
                rules.append(_Rule(line, **dict(zip(fields, values, strict=False))))
            elif kind == "g" and len(values) == 2 + ("dom" in fields):
                if "*" in "".join(values):
                    self.report.add(RULES, line, "gives a role by a wildcard, whose meaning is in the application.")
                else:
                    links.append(_Link(line, *values))
            else:
                self.report.stop(RULES, line, f"is neither `p, {', '.join(fields)}` nor a `g` rule to go with that.")
        return rules, links

    def _apply(self, rule: _Rule) -> None:
        domains = self._expanded(rule, "dom")
        tenant = rule.dom if domains == [rule.dom] and rule.dom else None
        if rule.eft == "deny":
            message = f"is a deny rule, which roles cannot express. Skipping it leaves out all who are `{rule.sub}`."
            self.report.add(RULES, rule.line, message, tenant)
            self._denied.update((domain, rule.sub) for domain in domains or self._known["dom"])
        elif rule.eft != "allow":
            self.report.stop(RULES, rule.line, "has a value too many, or an effect that is neither allow nor deny.")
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
            way = "" if self.mapping.model else " Put model.conf beside the policy, or set `model` in the mapping."
            self.report.add(RULES, rule.line, f"`{value}` is a wildcard, and {why}.{way}", tenant)
        elif names != [value]:
            note = f"`{value}` is taken as the {len(names)} name(s) in the policy that it matches, and no others."
            self.source.notes += [note] * (note not in self.source.notes)
        return names

    def _flatten(self, roles: set[str], given: set[tuple[str, str]]) -> None:
        for domain, name in sorted({*self._first_lines, *given}):
            line = self._first_lines.get((domain, name), 0)
            tenant = self.spell.tenant(RULES, line, domain) if domain else self.mapping.tenant
            if tenant is None:
                continue
            chain = list(self._generations(domain, name))
            reached = set().union(*chain)
            if name in roles:
                owner = tenant if domain else None
                self.grant(owner, name, (right for role in reached for right in self._allowed[domain, role]))
                if any(self.administers(role, role) for role in reached):
                    self.heirs_of_admin.add((owner, name))
                continue
            person = self.person(line, tenant, name)
            person.roles, person.rights = set(self._parents[domain, name]), self._allowed[domain, name]
            if too_deep := len(chain) - 1 > _LONGEST_CHAIN:
                self.report.add(RULES, line, f"gives {name} a longer chain of roles than Casbin follows.", tenant)
            if too_deep or any((domain, role) in self._denied for role in reached):
                self.bar(tenant, name)

    def _generations(self, domain: str, name: str) -> Iterator[set[str]]:
        """The name itself, then its roles, then theirs."""
        seen, generation = {name}, {name}
        while generation:
            yield generation
            generation = {role for heir in generation for role in self._parents[domain, heir]} - seen
            seen |= generation
