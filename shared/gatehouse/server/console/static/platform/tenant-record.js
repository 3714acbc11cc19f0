/** A tenant as the operator's forms watch it. Its settings, subscription and hold share one ETag. */

/** @import { Tenant } from "api" */
import { Watched } from "../conflicts/conditional-write.js";
import { say, when } from "../language.js";
import { NAME, STATUSES, yesOrNo } from "../wording.js";

export const NAMES = {
  name: NAME,
  templates: say("Use the plan's templates", "Usar las plantillas del plan"),
  writes: say("Allow runs that write", "Permitir ejecuciones que escriben"),
  paid: say("Paid until", "Pagada hasta"),
  grace: say("Grace until", "Gracia hasta"),
  kept: say("Deleted, and kept until", "Eliminada, se conserva hasta"),
};

/** @param {Tenant} tenant */
function values({
  name,
  plan,
  version,
  workspace,
  use_plan_templates,
  writes_enabled,
  subscription,
  hold,
  kept_until,
}) {
  // The subscription's own status: under a hold, the tenant's is SUSPENDED whatever billing says.
  const { status, paid_until, grace_until, reason } = subscription;
  const settings = { name, plan, version, workspace, use_plan_templates, writes_enabled };
  return { ...settings, status, paid_until, grace_until, reason, hold: hold?.reason ?? null, kept_until };
}

/** @param {Tenant} tenant */
export function watchTenant(tenant) {
  const { id } = tenant;
  return new Watched(
    {
      path: "/v1/tenants/{tenant}",
      params: { tenant: id },
      trail: { tenant: id, id, actions: ["tenant."] },
      values,
      describe: (shown) => [
        [NAMES.name, shown.name],
        ["Plan", `${shown.plan}, ${say("version", "versión")} ${shown.version}`],
        [say("Workspace", "Espacio de trabajo"), shown.workspace],
        [NAMES.templates, yesOrNo(shown.use_plan_templates)],
        [NAMES.writes, yesOrNo(shown.writes_enabled)],
        [say("Subscription", "Suscripción"), STATUSES[shown.status][0]],
        [NAMES.paid, when(shown.paid_until)],
        [NAMES.grace, when(shown.grace_until)],
        [say("Reason", "Motivo"), shown.reason],
        [say("Hold", "Retención"), shown.hold],
        [NAMES.kept, when(shown.kept_until)],
      ],
    },
    tenant,
  );
}
