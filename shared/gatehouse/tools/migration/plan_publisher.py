"""Publishing some contents through the plan's one draft, and only on top of what was seen."""

from contextlib import suppress

from gatehouse.api.enums import Entity
from gatehouse.api.plans import DraftInput, DraftReply, VersionDetail
from gatehouse.client import Gatehouse
from gatehouse.client.errors import PreconditionFailed
from gatehouse.server.plans.drafts import filled_in
from gatehouse.tools.migration import conflicts, published_versions
from gatehouse.tools.migration.lookup import find


class Publication:
    def __init__(self, client: Gatehouse, plan: str, wanted: DraftInput) -> None:
        self._client = client
        self.plan = plan
        # The draft first: publishing uses it up, so while it is unchanged, so is the latest version.
        self._draft = find(client.read_draft, plan)
        kept = published_versions.kept_versions(client, plan)
        self.latest = published_versions.latest_version(client, plan)
        # What is left out keeps its published value, and not that of a draft which this one replaces.
        self._wanted = filled_in(wanted, self.latest or published_versions.numbered(client, plan, kept))
        self.next_version = max(kept, _number(self.latest)) + 1

    def other_draft(self) -> str | None:
        """Who did what, if publishing would overwrite someone's unpublished work."""
        if self._draft is None or published_versions.alike(self._wanted, self._draft):
            return None
        return self._last_act(self._draft)

    def require_version(self, expected: int) -> None:
        if expected != _number(self.latest):
            base = published_versions.numbered(self._client, self.plan, expected)
            since = f": {conflicts.publication(base, self.latest)}" if self.latest else ""
            raise conflicts.conflict(
                f"Plan {self.plan} is at version {_number(self.latest)}, not {expected}{since}. Nothing was published."
            )

    def publish(self) -> int:
        with suppress(PreconditionFailed):
            draft = self._own_draft()
            if _number(published_versions.latest_version(self._client, self.plan)) < self.next_version:
                return self._client.publish(self.plan, if_match=draft.etag).version
            # "There is no draft" is true again once another has been saved and published.
            self._client.discard_draft(self.plan, if_match=draft.etag)
        # An attempt that was answered with a 503 may have published it after all.
        taken = published_versions.numbered(self._client, self.plan, self.next_version)
        if taken and published_versions.alike(self._wanted, taken):
            return taken.version
        raise conflicts.conflict(
            f"Plan {self.plan} has changed since it was read: {self._meanwhile(taken)}. Yours was not published."
        )

    def _own_draft(self) -> DraftReply:
        seen = self._draft
        if seen and published_versions.alike(self._wanted, seen):
            return seen
        try:
            return self._client.save_draft(
                self.plan, **dict(self._wanted), **conflicts.if_still(seen.etag if seen else None)
            )
        except PreconditionFailed:
            current = find(self._client.read_draft, self.plan)
            if current and published_versions.alike(self._wanted, current):
                return current
            raise

    def _meanwhile(self, published: VersionDetail | None) -> str:
        if published:
            return conflicts.publication(self.latest, published)
        return self._last_act(find(self._client.read_draft, self.plan))

    def _last_act(self, draft: DraftReply | None) -> str:
        changes = list(conflicts.plan_changes(self.latest, draft)) if draft else []
        return conflicts.last_act(self._client, Entity.PLAN, self.plan, changes)


def _number(version: VersionDetail | None) -> int:
    return version.version if version else 0
