/** Who would gain and lose what by a save of a role's permissions, in sentences. */

/** @import { Affected, RoleImpact } from "api" */
import { counted, say } from "../language.js";
import { actionNames, resourceNames } from "../wording.js";

export const UNCOUNTED = say(
  "The people affected could not be counted.",
  "No se pudo contar a las personas afectadas.",
);

/**
 * The gains come first, since they are what nobody complains of.
 * @param {RoleImpact} impact
 * @param {(id: string) => string} labelOf A resource's name.
 */
export function impactSentences({ holders, keys, gained, lost, complete }, labelOf) {
  /** @param {string} one @param {string} many @returns {(line: Affected) => string} */
  const sentence =
    (one, many) =>
    ({ people, actions, resources }) =>
      `${counted(people, one, many)} ${actionNames(actions)} ${say("on", "en")} ${resourceNames(resources.map(labelOf))}.`;
  const ofPeople = [
    ...gained.map(sentence(say("person gains", "persona gana"), say("people gain", "personas ganan"))),
    ...lost.map(sentence(say("person loses", "persona pierde"), say("people lose", "personas pierden"))),
  ];
  const ofNobody = holders
    ? say("Nobody's access changes.", "No cambia el acceso de nadie.")
    : say("No active member has this role.", "Ningún miembro activo tiene este rol.");
  const ofKeys = say(
    `${counted(keys, "service key has", "service keys have")} this role too.`,
    `${counted(keys, "clave de servicio tiene", "claves de servicio tienen")} también este rol.`,
  );
  const partly = say(
    "Not every member could be counted, so more people may be affected.",
    "No se pudo contar a todos los miembros, así que puede afectar a más personas.",
  );
  return [
    ...(complete ? [] : [partly]),
    ...(ofPeople.length || !complete ? ofPeople : [ofNobody]),
    ...(keys ? [ofKeys] : []),
  ];
}
