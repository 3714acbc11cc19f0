"""What a source holds and what was not read of it, for someone to check before anything is written."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from hashlib import sha256

from pydantic_core import to_json

from gatehouse.api.grants import listed
from gatehouse.client.errors import Flaw
from gatehouse.tools.migration import defaults, translation
from gatehouse.tools.migration.source.model import AssignmentRow, SourceData, naturally
from gatehouse.tools.migration.source.schema import Format

_DIGEST_LENGTH = 16


@dataclass(frozen=True, slots=True)
class Omissions:
    """Whatever is here had no part in an import, or in its proof."""

    columns: dict[str, list[str]]
    # Optional columns that a table lacks.
    absent: dict[str, list[str]]
    tables: list[str]
    flawed: list[Flaw]
    tenants: list[str]

    @classmethod
    def of(cls, source: SourceData) -> "Omissions":
        return cls(
            {one.table: one.columns for one in source.unread if one.columns},
            {one.table: one.absent for one in source.unread if one.absent},
            source.unread_tables,
            list(source.skipped),
            sorted(source.tenants_left_out, key=naturally) if source.skipped else [],
        )


@dataclass(frozen=True, slots=True)
class Summary:
    format: Format
    resources: int
    plans: list[str]
    tenants: int
    roles: int
    members: int
    scopes: int
    groups: int
    assignments: int
    # A tenant left empty by mistake shows here.
    shared_grants: int
    # Two sources that mean the same have the same, however they were saved.
    digest: str
    respelled: dict[str, str]
    notes: list[str]
    not_read: Omissions


def summarise(source: SourceData, tenants: list[str]) -> Summary:
    drafts, notes = defaults.drafts(source, defaults.PlanRoles(source))
    # A source that has none of the scopes' tables gets no part of its digest from them.
    modules = [
        module.model_dump(exclude={"scoped": True, "submodules": {"__all__": {"scoped"}}})
        for module in translation.modules(source)
    ]
    marks = [sorted(source.scope_tables), sorted(source.scoped)] if source.scope_tables else []
    digest = sha256(to_json([modules, sorted(drafts.items()), *marks]))
    for tenant in tenants:
        for fact in _facts(source, tenant):
            digest.update(to_json(fact))
    return Summary(
        source.format,
        len(source.resources),
        sorted(source.plans, key=naturally),
        len(tenants),
        sum(len(source.roles_of(tenant)) for tenant in tenants),
        sum(len(source.users[tenant]) for tenant in tenants),
        sum(len(source.scopes.get(tenant, ())) for tenant in tenants),
        sum(len(source.groups.get(tenant, ())) for tenant in tenants),
        sum(len(holder.scopes) for tenant in tenants for holder in source.holders_of(tenant)),
        source.shared_grants,
        digest.hexdigest()[:_DIGEST_LENGTH],
        {} if source.format is Format.MODULAR else source.spellings.listed(),
        [*source.notes, *notes],
        Omissions.of(source),
    )


def _facts(source: SourceData, tenant: str) -> Iterator[object]:
    row = source.tenants[tenant]
    yield tenant, row.name, row.plan, row.status, row.grace_until
    for name, role in sorted(source.roles_of(tenant).items()):
        yield name, role.name, role.admin, listed(translation.local_grants(source, tenant, name))
        if (tenant, name) in source.everywhere:
            yield "everywhere"
    for subject, user in sorted(source.users[tenant].items()):
        yield subject, user.roles, user.name, user.active
        if user.email:
            yield user.email
        if user.groups or user.scopes:
            yield user.groups, _assignments(user.scopes)
    for name, scope in sorted(source.scopes.get(tenant, {}).items()):
        yield name, scope.parent, scope.private, scope.label
    for name, group in sorted(source.groups.get(tenant, {}).items()):
        yield name, group.label, group.roles, _assignments(group.scopes)


def _assignments(scopes: Mapping[str, AssignmentRow]) -> object:
    return [(name, one.roles, one.until) for name, one in scopes.items()]
