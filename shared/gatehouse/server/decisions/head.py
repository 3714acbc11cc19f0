"""The head: the one small item that every request reads and every change to a tenant replaces."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Self

from gatehouse.api.enums import Status
from gatehouse.api.marks import Noted, Since, marks_of
from gatehouse.server.decisions.subscription import Dunning, Heard, Quantity, Standing, Subscription, standing
from gatehouse.server.etags import etag


@dataclass(frozen=True, slots=True)
class Pin:
    plan: str
    version: int


@dataclass(frozen=True, slots=True)
class Hold:
    reason: str
    since: int


@dataclass(frozen=True, slots=True)
class Head:
    id: str
    name: str
    pin: Pin
    created_at: int
    workspace: str | None = None
    subscription: Subscription = Subscription()  # noqa: RUF009 (it is frozen)
    use_plan_templates: bool = True
    # The version that holds the plan tables which a migrated tenant arrived with.
    migrated_pin: Pin | None = None
    writes_enabled: bool = True
    has_overrides: bool = False
    # The last rollout that changed this tenant, so that a resumed one does not do it twice.
    rollout: str | None = None
    # A deleted tenant keeps its head, so that its id, fences and audit trail never pass to another.
    deleted: bool = False
    purged: bool = False
    perm_version: int = 0
    member_version: int = 0
    rev: int = 0
    hold: Annotated[Hold | None, Since(2)] = None
    # Until when each add-on lasts. The sweep takes out those that have run out.
    addons: Annotated[Mapping[str, int | None], Since(2)] = field(default_factory=dict)
    quantities: Annotated[tuple[Quantity, ...], Since(3)] = ()
    scope_version: Annotated[int, Since(3)] = 0
    scope_count: Annotated[int, Since(3)] = 0
    group_version: Annotated[int, Since(3)] = 0
    group_count: Annotated[int, Since(3)] = 0
    key_version: Annotated[int, Since(3)] = 0
    # The revision that last deleted a scope or a group, and its time.
    ended_rev: Annotated[int, Since(3)] = 0
    ended_at: Annotated[int, Since(3)] = 0
    # A role has been given `everywhere` or a grant with `:own`, neither of which an older release understands.
    has_newer_roles: Annotated[bool, Since(3)] = False
    # Every new lease has a higher fence than this.
    fence_floor: Annotated[int, Since(4)] = 0
    # While a deleted tenant waits: since when, and until when it can be undeleted.
    deleted_at: Annotated[int | None, Since(4)] = None
    kept_until: Annotated[int | None, Since(4)] = None
    # The revision that last undeleted it, and its time. No lease, run or scheduled time from before that counts.
    undeleted_rev: Annotated[int, Since(4)] = 0
    undeleted_at: Annotated[int, Since(4)] = 0
    # It only keeps the id for a load that is under way.
    loading: Annotated[bool, Since(4)] = False
    # It was loaded from a stack whose retention may have taken the audit entries from before this time.
    trail_from: Annotated[int, Since(4)] = 0
    billing_anchor: Annotated[int | None, Noted()] = None
    heard: Annotated[Heard | None, Noted()] = None
    dunning: Annotated[Dunning | None, Noted()] = None
    # The revision that last changed the tenant itself, as opposed to its members or roles.
    stamp: Annotated[int, Noted()] = 0
    # When someone last moved the pin, and last changed a role. A rollout is nobody.
    pinned_at: Annotated[int, Noted()] = 0
    roles_edited_at: Annotated[int, Noted()] = 0
    # When someone other than billing last changed the plan.
    plan_chosen_at: Annotated[int, Noted()] = 0
    # A reset has replaced the imported permissions, with the defaults of `migrated_pin`.
    import_reset: Annotated[bool, Noted()] = False
    # Until when each change also writes to the journal, for a snapshot.
    journal_until: Annotated[int, Noted()] = 0
    # No older release has written this revision or a later one. They drop the note, which is how that is known.
    unbroken_from: Annotated[int, Noted()] = 1

    @property
    def deciding_pin(self) -> Pin:
        """The version whose entitlements count."""
        return self.pin if self.use_plan_templates else self.migrated_pin or self.pin

    def can_be_undeleted(self, now: int) -> bool:
        return self.kept_until is not None and now < self.kept_until

    def was_deleted_after(self, revision: int | None) -> bool:
        """Only an older release records no revision, and none of those serves a tenant that was undeleted."""
        return (revision or 0) < self.undeleted_rev

    @property
    def is_kept(self) -> bool:
        """It is live, or deleted and still whole. A head loses `kept_until` before any item is purged."""
        return bool(self.kept_until) or not self.deleted

    def status_at(self, now: int) -> Status:
        return Status.SUSPENDED if self.hold else self.subscription.status_at(now)

    def standing_at(self, now: int, grace_read_only: bool) -> Standing:
        if self.deleted:
            return Standing.NONE
        return Standing.HELD if self.hold else standing(self.subscription.status_at(now), grace_read_only)

    def addons_at(self, now: int) -> list[str]:
        return [name for name, until in self.addons.items() if until is None or now < until]

    def quantities_at(self, now: int) -> tuple[Quantity, ...]:
        return tuple(quantity for quantity in self.quantities if now < quantity.until)

    def described(self) -> dict[str, object]:
        """As an audit entry spells it."""
        return {
            "name": self.name,
            "plan": self.pin.plan,
            "version": self.pin.version,
            "workspace": self.workspace,
            "use_plan_templates": self.use_plan_templates,
            "writes_enabled": self.writes_enabled,
        }

    def own_terms(self) -> object:
        """What a caller sets on the tenant itself. The recorded status is left out: the sweep moves it."""
        billing = self.subscription
        settings = self.name, self.pin, self.workspace, self.use_plan_templates, self.writes_enabled, self.hold
        return settings, billing.paid_until, billing.grace_until, billing.reason, billing.as_of

    def etag(self, now: int) -> str:
        return etag(self.stamp, [self.own_terms(), self.subscription.status_at(now)])

    @classmethod
    def from_json(cls, document: bytes, notes: Mapping[str, Any] = {}) -> Self:
        values = json.loads(document)
        values["subscription"] = Subscription.of(values["subscription"])
        values["pin"] = Pin(**values["pin"])
        values["migrated_pin"] = values["migrated_pin"] and Pin(**values["migrated_pin"])
        if "hold" in values:
            values["hold"] = Hold(**values["hold"])
        values["stamp"] = notes.get("stamp", values["rev"])
        values["unbroken_from"] = notes.get("unbroken_from", values["rev"] + 1)
        values["heard"] = Heard.of(notes["heard"]) if "heard" in notes else None
        values["dunning"] = Dunning.of(notes["dunning"]) if "dunning" in notes else None
        values["quantities"] = tuple(Quantity(**quantity) for quantity in values.get("quantities", ()))
        return cls(**{name: notes[name] for name in notes.keys() & marks_of(cls)} | values)
