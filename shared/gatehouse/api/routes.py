"""Every route, as `NAME: Route[what it takes, what it gives]`.

The handlers and the SDK take their methods and paths from here. A test holds their types, and the template's events,
against this table.
"""

# The models are named and never imported, so that the SDK and the hot functions load only those that they use.
from __future__ import annotations

from typing import TYPE_CHECKING, Generic, TypeVar

if TYPE_CHECKING:
    from gatehouse.api.addons import AddOnInput, AddOnReply
    from gatehouse.api.api_keys import KeyInput, KeyQuery, KeyReply, KeySecret, MadeKey
    from gatehouse.api.assignments import (
        AssignmentInput,
        AssignmentReply,
        MemberHoldings,
        ScopeAccess,
        ScopeAccessQuery,
    )
    from gatehouse.api.audit import AuditEntry, AuditQuery
    from gatehouse.api.authzen import ActionSearch, Batch, BatchReply, Evaluated, Evaluation, FoundActions, Metadata
    from gatehouse.api.billing import BillingEvent, BillingResult, HoldInput, StripeEvent
    from gatehouse.api.catalog import ModuleInput, ModuleReply
    from gatehouse.api.dumps import (
        Discarded,
        DiscardRequest,
        DumpPage,
        DumpRequest,
        LoadQuestion,
        LoadState,
        LoadStates,
        PlatformPiece,
        PlatformTaken,
        TenantPiece,
    )
    from gatehouse.api.filters import FilterQuestion
    from gatehouse.api.groups import GroupInput, GroupLinkInput, GroupReply
    from gatehouse.api.impact import Impact, ImpactQuery, MoveQuery, PreviewQuery, TenantImpact
    from gatehouse.api.imports import (
        ImportedRole,
        ImportState,
        MemberAccess,
        MigratedTenant,
        Piece,
        RollbackInput,
        RolledBack,
        Switched,
        SwitchInput,
        Taken,
    )
    from gatehouse.api.invitations import (
        Acceptance,
        Accepted,
        InvitationInput,
        InvitationPreview,
        InvitationToken,
        Invited,
        OpenInvitation,
    )
    from gatehouse.api.lock_models import FenceFloor, LockQuery
    from gatehouse.api.locks import Claim, Fenced, ForceClaim, ForceRelease, ForceReleased, LockReply, Target, Verify
    from gatehouse.api.me import Identity, Me, MemberPermissions
    from gatehouse.api.members import MemberInput, MemberLinkInput, MemberPatch, MemberQuery, MemberReply
    from gatehouse.api.models import Page, PageQuery
    from gatehouse.api.operations import (
        ConnectionInput,
        ConnectionReply,
        OfferedType,
        OperationInput,
        OperationReply,
        ScheduleInput,
        ScheduleReply,
    )
    from gatehouse.api.people import Erasure, ErasureInput, FoundPerson, PeopleQuery
    from gatehouse.api.plans import (
        DraftInput,
        DraftReply,
        PlanDetail,
        PlanSummary,
        Published,
        PublishInput,
        VersionDetail,
        VersionSummary,
    )
    from gatehouse.api.questions import FilterReply, VerifiedKey
    from gatehouse.api.roles import (
        PermissionsInput,
        PermissionsProposal,
        Reassigned,
        Reassignment,
        RoleImpact,
        RoleInput,
        RolePatch,
        RolePermissions,
        RoleReply,
    )
    from gatehouse.api.rollouts import Applied, ApplyInput, RolloutReply, RolloutStarted
    from gatehouse.api.runs import Notification, RunInput, RunQuery, RunReply
    from gatehouse.api.scopes import Candidates, Registered, ScopeBatch, ScopeInput, ScopePatch, ScopeQuery, ScopeReply
    from gatehouse.api.search import SearchQuery
    from gatehouse.api.subject_search import FoundSubjects, SubjectSearch
    from gatehouse.api.tenants import DeletionQuery, NewTenant, Tenant, TenantPatch, TenantQuery
    from gatehouse.api.usage import Consumption, Usage, UsageQuery
    from gatehouse.api.why import Explanation, KnownResource, WhyQuery
    from gatehouse.api.workers import FinishInput, ProgressInput, Reported, Started, StartInput

Takes = TypeVar("Takes")
Gives = TypeVar("Gives")


class Route(Generic[Takes, Gives]):
    def __init__(
        self, key: str, status: int = 200, repeatable: bool | str = False, receipt: bool = False, reads: bool = False
    ) -> None:
        """`repeatable` says that sending a request twice acts once, or names the field whose presence makes it so.

        With `receipt`, the stack makes it so for any request with an Idempotency-Key. Only a POST must ask.
        `reads` marks a POST that changes nothing, as a GET does not. Support staff may use those.
        """
        self.key, self.status = key, status
        self.method, self.path = key.split()
        self.receipt = receipt or self.method in ("PUT", "PATCH", "DELETE")
        self.reads = reads or self.method == "GET"
        self.repeatable = self.reads or self.receipt or repeatable


# Decisions
EVALUATE: Route[Evaluation, Evaluated] = Route("POST /v1/tenants/{tenant}/access/v1/evaluation", reads=True)
EVALUATE_BATCH: Route[Batch, BatchReply] = Route("POST /v1/tenants/{tenant}/access/v1/evaluations", reads=True)
SEARCH_ACTIONS: Route[ActionSearch, FoundActions] = Route(
    "POST /v1/tenants/{tenant}/access/v1/search/action", reads=True
)
DISCOVER: Route[None, Metadata] = Route("GET /.well-known/authzen-configuration/v1/tenants/{tenant}")
EXPLAIN: Route[WhyQuery, Explanation] = Route("GET /v1/tenants/{tenant}/authz/why")
LIST_KNOWN_RESOURCES: Route[PageQuery, Page[KnownResource]] = Route("GET /v1/tenants/{tenant}/authz/resources")
FILTER: Route[FilterQuestion, FilterReply] = Route("POST /v1/tenants/{tenant}/authz/filter", reads=True)
IDENTIFY: Route[PageQuery, Identity] = Route("GET /v1/me")
FIND_PEOPLE: Route[PeopleQuery, Page[FoundPerson]] = Route("GET /v1/people")
READ_ME: Route[None, Me] = Route("GET /v1/tenants/{tenant}/me")
READ_MEMBER_PERMISSIONS: Route[None, MemberPermissions] = Route("GET /v1/tenants/{tenant}/members/{user}/permissions")

# Members, invitations and roles
LIST_MEMBERS: Route[MemberQuery, Page[MemberReply]] = Route("GET /v1/tenants/{tenant}/members")
READ_MEMBER: Route[None, MemberReply] = Route("GET /v1/tenants/{tenant}/members/{user}")
SAVE_MEMBER: Route[MemberInput, MemberReply] = Route("PUT /v1/tenants/{tenant}/members/{user}")
UPDATE_MEMBER: Route[MemberPatch, MemberReply] = Route("PATCH /v1/tenants/{tenant}/members/{user}")
DELETE_MEMBER: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/members/{user}", 204)
LEAVE: Route[None, None] = Route("POST /v1/tenants/{tenant}/leave", 204, receipt=True)
ERASE_PERSON: Route[ErasureInput, Erasure] = Route("POST /v1/people/erase", repeatable=True)
SEARCH_SUBJECTS: Route[SubjectSearch, FoundSubjects] = Route(
    "POST /v1/tenants/{tenant}/access/v1/search/subject", reads=True
)
LIST_INVITATIONS: Route[PageQuery, Page[OpenInvitation]] = Route("GET /v1/tenants/{tenant}/invitations")
READ_INVITATION: Route[None, OpenInvitation] = Route("GET /v1/tenants/{tenant}/invitations/{invitation}")
INVITE: Route[InvitationInput, Invited] = Route("POST /v1/tenants/{tenant}/invitations", 201)
WITHDRAW_INVITATION: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/invitations/{invitation}", 204)
ACCEPT_INVITATION: Route[Acceptance, Accepted] = Route("POST /v1/invitations/accept")
PREVIEW_INVITATION: Route[InvitationToken, InvitationPreview] = Route("POST /v1/invitations/preview", repeatable=True)
LIST_ROLES: Route[PageQuery, Page[RoleReply]] = Route("GET /v1/tenants/{tenant}/roles")
READ_ROLE: Route[None, RoleReply] = Route("GET /v1/tenants/{tenant}/roles/{role}")
SAVE_ROLE: Route[RoleInput, RoleReply] = Route("PUT /v1/tenants/{tenant}/roles/{role}")
UPDATE_ROLE: Route[RolePatch, RoleReply] = Route("PATCH /v1/tenants/{tenant}/roles/{role}")
DELETE_ROLE: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/roles/{role}", 204)
REASSIGN_ROLE: Route[Reassignment, Reassigned] = Route("POST /v1/tenants/{tenant}/roles/{role}/reassign")
READ_PERMISSIONS: Route[None, RolePermissions] = Route("GET /v1/tenants/{tenant}/roles/{role}/permissions")
READ_TENANT_PLAN: Route[None, VersionDetail] = Route("GET /v1/tenants/{tenant}/plan")
PREVIEW_PERMISSIONS: Route[PermissionsProposal, RoleImpact] = Route(
    "POST /v1/tenants/{tenant}/roles/{role}/impact", reads=True
)
SAVE_PERMISSIONS: Route[PermissionsInput, RolePermissions] = Route("PUT /v1/tenants/{tenant}/roles/{role}/permissions")

# Scopes, assignments and groups
LIST_SCOPES: Route[ScopeQuery, Page[ScopeReply]] = Route("GET /v1/tenants/{tenant}/scopes")
REGISTER_SCOPES: Route[ScopeBatch, Registered] = Route("PATCH /v1/tenants/{tenant}/scopes")
READ_SCOPE: Route[None, ScopeReply] = Route("GET /v1/tenants/{tenant}/scopes/{scope}")
SAVE_SCOPE: Route[ScopeInput, ScopeReply] = Route("PUT /v1/tenants/{tenant}/scopes/{scope}")
UPDATE_SCOPE: Route[ScopePatch, ScopeReply] = Route("PATCH /v1/tenants/{tenant}/scopes/{scope}")
DELETE_SCOPE: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/scopes/{scope}", 204)
LIST_SCOPE_ACCESS: Route[ScopeAccessQuery, Page[ScopeAccess]] = Route("GET /v1/tenants/{tenant}/scopes/{scope}/access")
FIND_CANDIDATES: Route[SearchQuery, Candidates] = Route("GET /v1/tenants/{tenant}/scopes/{scope}/candidates")
LIST_ASSIGNED_MEMBERS: Route[PageQuery, Page[AssignmentReply]] = Route(
    "GET /v1/tenants/{tenant}/scopes/{scope}/members"
)
ASSIGN_MEMBER: Route[AssignmentInput, AssignmentReply] = Route("PUT /v1/tenants/{tenant}/scopes/{scope}/members/{user}")
UNASSIGN_MEMBER: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/scopes/{scope}/members/{user}", 204)
LIST_ASSIGNED_GROUPS: Route[PageQuery, Page[AssignmentReply]] = Route("GET /v1/tenants/{tenant}/scopes/{scope}/groups")
ASSIGN_GROUP: Route[AssignmentInput, AssignmentReply] = Route("PUT /v1/tenants/{tenant}/scopes/{scope}/groups/{group}")
UNASSIGN_GROUP: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/scopes/{scope}/groups/{group}", 204)
READ_HOLDINGS: Route[None, MemberHoldings] = Route("GET /v1/tenants/{tenant}/members/{user}/holdings")
LIST_GROUPS: Route[SearchQuery, Page[GroupReply]] = Route("GET /v1/tenants/{tenant}/groups")
READ_GROUP: Route[None, GroupReply] = Route("GET /v1/tenants/{tenant}/groups/{group}")
SAVE_GROUP: Route[GroupInput, GroupReply] = Route("PUT /v1/tenants/{tenant}/groups/{group}")
DELETE_GROUP: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/groups/{group}", 204)
LIST_GROUP_MEMBERS: Route[PageQuery, Page[MemberReply]] = Route("GET /v1/tenants/{tenant}/groups/{group}/members")
ADD_TO_GROUP: Route[None, MemberReply] = Route("PUT /v1/tenants/{tenant}/groups/{group}/members/{user}")
REMOVE_FROM_GROUP: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/groups/{group}/members/{user}", 204)

# API keys
LIST_KEYS: Route[KeyQuery, Page[KeyReply]] = Route("GET /v1/tenants/{tenant}/keys")
READ_KEY: Route[None, KeyReply] = Route("GET /v1/tenants/{tenant}/keys/{key}")
# Never with a receipt, which would store the secret.
CREATE_KEY: Route[KeyInput, MadeKey] = Route("POST /v1/tenants/{tenant}/keys", 201)
REVOKE_KEY: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/keys/{key}", 204)
VERIFY_KEY: Route[KeySecret, VerifiedKey] = Route("POST /v1/keys/verify", repeatable=True)

# A customer's directory. RFC 7644 has the routes below the root.
SCIM_ROOT = "/scim/v2"
LINK_MEMBER: Route[MemberLinkInput, MemberReply] = Route("PUT /v1/tenants/{tenant}/members/{user}/link")
UNLINK_MEMBER: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/members/{user}/link", 204)
LINK_GROUP: Route[GroupLinkInput, GroupReply] = Route("PUT /v1/tenants/{tenant}/groups/{group}/link")
UNLINK_GROUP: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/groups/{group}/link", 204)

# Locks
CLAIM: Route[Claim, LockReply] = Route("POST /v1/tenants/{tenant}/locks/claim", repeatable=True)
HEARTBEAT: Route[Fenced, LockReply] = Route("POST /v1/tenants/{tenant}/locks/heartbeat", repeatable=True)
RELEASE: Route[Fenced, LockReply] = Route("POST /v1/tenants/{tenant}/locks/release", repeatable=True)
FORCE_CLAIM: Route[ForceClaim, LockReply] = Route("POST /v1/tenants/{tenant}/locks/force-claim", repeatable="fence")
FORCE_RELEASE: Route[ForceRelease, ForceReleased] = Route(
    "POST /v1/tenants/{tenant}/locks/force-release", repeatable="fence"
)
READ_LOCKS: Route[LockQuery, LockReply | Page[LockReply]] = Route("GET /v1/tenants/{tenant}/locks")
VERIFY: Route[Verify, LockReply] = Route("POST /v1/tenants/{tenant}/locks/verify", repeatable=True)
RETIRE: Route[Target, LockReply] = Route("POST /v1/tenants/{tenant}/locks/retire", receipt=True)
RESTORE: Route[Target, LockReply] = Route("POST /v1/tenants/{tenant}/locks/restore", receipt=True)
ADVANCE_FENCES: Route[None, FenceFloor] = Route("POST /v1/tenants/{tenant}/locks/advance-fences", receipt=True)

# Runs
START_RUN: Route[RunInput, RunReply] = Route("POST /v1/tenants/{tenant}/runs", 202, repeatable="idempotency_key")
RETRY_RUN: Route[None, RunReply] = Route("POST /v1/runs/{run}/retry", 202, repeatable="idempotency_key")
READ_RUN: Route[None, RunReply] = Route("GET /v1/runs/{run}")
LIST_ITEMS: Route[RunQuery, Page[RunReply]] = Route("GET /v1/runs/{run}/items")
CANCEL_RUN: Route[None, RunReply] = Route("POST /v1/runs/{run}/cancel", repeatable=True)
LIST_RUNS: Route[RunQuery, Page[RunReply]] = Route("GET /v1/tenants/{tenant}/runs")
LIST_NOTIFICATIONS: Route[PageQuery, Page[Notification]] = Route("GET /v1/tenants/{tenant}/notifications")
BEGIN_RUN: Route[StartInput, Started] = Route("POST /v1/runs/{run}/start", repeatable=True)
REPORT_PROGRESS: Route[ProgressInput, Reported] = Route("POST /v1/runs/{run}/progress", repeatable=True)
FINISH_RUN: Route[FinishInput, RunReply] = Route("POST /v1/runs/{run}/finish", repeatable=True)
HAND_BACK_RUN: Route[StartInput, RunReply] = Route("POST /v1/runs/{run}/hand-back", repeatable=True)
LIST_OPERATION_TYPES: Route[PageQuery, Page[OperationReply]] = Route("GET /v1/operation-types")
READ_OPERATION_TYPE: Route[None, OperationReply] = Route("GET /v1/operation-types/{type}")
SAVE_OPERATION_TYPE: Route[OperationInput, OperationReply] = Route("PUT /v1/operation-types/{type}")
DELETE_OPERATION_TYPE: Route[None, None] = Route("DELETE /v1/operation-types/{type}", 204)
LIST_OFFERED_TYPES: Route[PageQuery, Page[OfferedType]] = Route("GET /v1/tenants/{tenant}/operation-types")
LIST_CONNECTIONS: Route[PageQuery, Page[ConnectionReply]] = Route("GET /v1/tenants/{tenant}/connections")
READ_CONNECTION: Route[None, ConnectionReply] = Route("GET /v1/tenants/{tenant}/connections/{name}")
SAVE_CONNECTION: Route[ConnectionInput, ConnectionReply] = Route("PUT /v1/tenants/{tenant}/connections/{name}")
DELETE_CONNECTION: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/connections/{name}", 204)
LIST_SCHEDULES: Route[PageQuery, Page[ScheduleReply]] = Route("GET /v1/tenants/{tenant}/schedules")
READ_SCHEDULE: Route[None, ScheduleReply] = Route("GET /v1/tenants/{tenant}/schedules/{name}")
SAVE_SCHEDULE: Route[ScheduleInput, ScheduleReply] = Route("PUT /v1/tenants/{tenant}/schedules/{name}")
DELETE_SCHEDULE: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/schedules/{name}", 204)

# Tenants, billing and usage
LIST_TENANTS: Route[TenantQuery, Page[Tenant]] = Route("GET /v1/tenants")
CREATE_TENANT: Route[NewTenant, Tenant] = Route("POST /v1/tenants", 201)
READ_TENANT: Route[None, Tenant] = Route("GET /v1/tenants/{tenant}")
UPDATE_TENANT: Route[TenantPatch, Tenant] = Route("PATCH /v1/tenants/{tenant}")
DELETE_TENANT: Route[DeletionQuery, None] = Route("DELETE /v1/tenants/{tenant}", 204)
UNDELETE_TENANT: Route[None, Tenant] = Route("POST /v1/tenants/{tenant}/undelete", receipt=True)
SET_SUBSCRIPTION: Route[BillingEvent, BillingResult] = Route("PUT /v1/tenants/{tenant}/subscription")
TAKE_STRIPE_EVENT: Route[StripeEvent, BillingResult] = Route(
    "POST /v1/tenants/{tenant}/subscription/stripe", repeatable=True
)
PLACE_HOLD: Route[HoldInput, Tenant] = Route("PUT /v1/tenants/{tenant}/hold")
LIFT_HOLD: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/hold", 204)
LIST_ADDONS: Route[None, Page[AddOnReply]] = Route("GET /v1/tenants/{tenant}/addons")
READ_ADDON: Route[None, AddOnReply] = Route("GET /v1/tenants/{tenant}/addons/{name}")
SAVE_ADDON: Route[AddOnInput, AddOnReply] = Route("PUT /v1/tenants/{tenant}/addons/{name}")
DELETE_ADDON: Route[None, None] = Route("DELETE /v1/tenants/{tenant}/addons/{name}", 204)
LIST_USAGE: Route[UsageQuery, Page[Usage]] = Route("GET /v1/tenants/{tenant}/usage")
CONSUME: Route[Consumption, Usage] = Route("POST /v1/tenants/{tenant}/usage/{limit}", repeatable="idempotency_key")

# The catalog and plans
LIST_MODULES: Route[PageQuery, Page[ModuleReply]] = Route("GET /v1/catalog")
READ_MODULE: Route[None, ModuleReply] = Route("GET /v1/catalog/{module}")
SAVE_MODULE: Route[ModuleInput, ModuleReply] = Route("PUT /v1/catalog/{module}")
DELETE_MODULE: Route[None, None] = Route("DELETE /v1/catalog/{module}", 204)
LIST_PLANS: Route[PageQuery, Page[PlanSummary]] = Route("GET /v1/plans")
READ_PLAN: Route[None, PlanDetail] = Route("GET /v1/plans/{plan}")
DELETE_PLAN: Route[None, None] = Route("DELETE /v1/plans/{plan}", 204)
READ_DRAFT: Route[None, DraftReply] = Route("GET /v1/plans/{plan}/draft")
SAVE_DRAFT: Route[DraftInput, DraftReply] = Route("PUT /v1/plans/{plan}/draft")
DISCARD_DRAFT: Route[None, None] = Route("DELETE /v1/plans/{plan}/draft", 204)
LIST_VERSIONS: Route[PageQuery, Page[VersionSummary]] = Route("GET /v1/plans/{plan}/versions")
READ_VERSION: Route[None, VersionDetail] = Route("GET /v1/plans/{plan}/versions/{version}")
READ_IMPACT: Route[ImpactQuery, Impact] = Route("GET /v1/plans/{plan}/impact")
PREVIEW_IMPACT: Route[tuple[PreviewQuery, DraftInput], Impact] = Route("POST /v1/plans/{plan}/impact", reads=True)
PREVIEW_PLAN_CHANGE: Route[MoveQuery, Page[TenantImpact]] = Route("GET /v1/tenants/{tenant}/impact")
LIST_ROLLOUTS: Route[PageQuery, Page[RolloutReply]] = Route("GET /v1/plans/{plan}/rollouts")
READ_ROLLOUT: Route[None, RolloutReply] = Route("GET /v1/rollouts/{rollout}")
PUBLISH: Route[PublishInput, Published] = Route("POST /v1/plans/{plan}/publish-template", 201, receipt=True)
APPLY_VERSION: Route[ApplyInput, Applied | RolloutStarted] = Route("POST /v1/plans/{plan}/apply-template", receipt=True)

# Imports
LIST_IMPORTS: Route[PageQuery, Page[MigratedTenant]] = Route("GET /v1/imports")
READ_IMPORT: Route[None, ImportState] = Route("GET /v1/imports/{tenant}")
IMPORT_PIECE: Route[Piece, Taken] = Route("PATCH /v1/imports/{tenant}")
LIST_IMPORTED_ROLES: Route[PageQuery, Page[ImportedRole]] = Route("GET /v1/imports/{tenant}/roles")
LIST_ACCESS: Route[PageQuery, Page[MemberAccess]] = Route("GET /v1/imports/{tenant}/access")
SWITCH: Route[SwitchInput, Switched] = Route("POST /v1/imports/{tenant}/switch", receipt=True)
ROLL_BACK: Route[RollbackInput, RolledBack] = Route("POST /v1/imports/{tenant}/rollback", receipt=True)

# Dumps
# These routes are not marked `reads`, because that would open them to support staff.
READ_DUMP: Route[DumpRequest, DumpPage] = Route("POST /v1/dump", repeatable=True)
READ_LOADS: Route[LoadQuestion, LoadStates] = Route("POST /v1/load/states", repeatable=True)
LOAD_PLATFORM: Route[PlatformPiece, PlatformTaken] = Route("POST /v1/load/platform", repeatable=True)
LOAD_TENANT: Route[TenantPiece, LoadState] = Route("POST /v1/load/tenants/{tenant}", repeatable=True)
DISCARD_LOAD: Route[DiscardRequest, Discarded] = Route("POST /v1/load/tenants/{tenant}/discard", repeatable=True)

# The audit trail and the console
READ_AUDIT: Route[AuditQuery, Page[AuditEntry]] = Route("GET /v1/audit")
LIST_MEMBER_HISTORY: Route[PageQuery, Page[AuditEntry]] = Route("GET /v1/tenants/{tenant}/members/{user}/history")
READ_CONSOLE: Route[None, bytes] = Route("GET /console")
READ_CONSOLE_FILE: Route[None, bytes] = Route("GET /console/{path+}")
