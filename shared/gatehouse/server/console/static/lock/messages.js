/** What the widget says. */

/** English, then Spanish. */
export const WORDS = {
  idle: ["Claiming the record…", "Reclamando el registro…"],
  held: ["You are editing", "Estás editando"],
  heldNote: [
    "Nobody else can change this record until you leave.",
    "Nadie más puede cambiar este registro hasta que salgas.",
  ],
  reconnecting: ["Reconnecting. You can keep typing.", "Reconectando. Puedes seguir escribiendo."],
  countdown: ["The lease ends in {}", "El plazo termina en {}"],
  other: ["{} is editing", "{} está editando"],
  someone: ["Someone else", "Otra persona"],
  heldByOther: ["Someone else holds it.", "Lo tiene otra persona."],
  ownTab: ["You are editing this in another tab", "Estás editando esto en otra pestaña"],
  since: ["Since {}.", "Desde {}."],
  heldBy: ["Held by {} since {}.", "Lo tiene {} desde {}."],
  free: ["This record is free to edit", "Este registro está libre"],
  lost: ["Lock lost", "Lock perdido"],
  kept: ["What you typed is kept.", "Lo que escribiste se conserva."],
  offline: ["No connection", "Sin conexión"],
  offlineNote: [
    "Editing is paused: Gatehouse did not answer in time.",
    "La edición está en pausa: Gatehouse no respondió a tiempo.",
  ],
  unauthenticated: ["Your session has expired", "Tu sesión ha caducado"],
  signIn: ["Sign in again to go on editing.", "Vuelve a iniciar sesión para seguir editando."],
  signInSoon: [
    "Your session has expired. Sign in again to keep the lock. You can keep typing.",
    "Tu sesión ha caducado. Vuelve a iniciarla para conservar el bloqueo. Puedes seguir escribiendo.",
  ],
  denied: ["Read-only", "Solo lectura"],
  retired: ["This record was deleted", "Este registro fue eliminado"],
  expired: ["The lease ran out while you were away.", "El plazo se agotó durante tu ausencia."],
  released: ["The lease was released.", "El bloqueo fue liberado."],
  taken: ["It passed to another tab or person.", "Pasó a otra pestaña o persona."],
  force_released: ["An admin released it.", "Un administrador lo liberó."],
  force_claimed: ["An admin took it.", "Un administrador lo tomó."],
  releasedBy: ["{} released it.", "{} lo liberó."],
  takenBy: ["{} took it.", "{} lo tomó."],
  unnamed: ["An admin ({})", "Un administrador ({})"],
  because: ["Reason: “{}”.", "Motivo: «{}»."],
  revoked: ["You may no longer edit this record.", "Ya no puedes editar este registro."],
  claim: ["Start editing", "Empezar a editar"],
  retry: ["Retry claim", "Reintentar reclamo"],
  tryAgain: ["Try again", "Reintentar"],
  takeOver: ["Edit here instead", "Editar aquí"],
  forceRelease: ["Force release", "Forzar liberación"],
  forceClaim: ["Force claim", "Forzar reclamo"],
  warning: [
    "{} will no longer be able to save, and will see your name and reason. This is recorded in the audit trail.",
    "{} ya no podrá guardar, y verá tu nombre y el motivo. Quedará registrado en la auditoría.",
  ],
  reason: ["Reason (optional)", "Motivo (opcional)"],
  cancel: ["Cancel", "Cancelar"],
  claimed: ["The lock is yours.", "El bloqueo es tuyo."],
  stillHeld: ["{} still holds the lock.", "{} todavía tiene el bloqueo."],
  overtaken: ["{} has claimed it since. Nothing was changed.", "{} lo ha reclamado entretanto. No se cambió nada."],
  freed: ["Lock released.", "Bloqueo liberado."],
  nothingToFree: ["No lock to release.", "No hay ningún bloqueo que liberar."],
  noAnswer: ["Gatehouse did not answer. Try again.", "Gatehouse no respondió. Inténtalo de nuevo."],
};
/** @typedef {keyof typeof WORDS} Word */

/** @param {string} language @param {Word} word @param {string[]} values */
export function phrase(language, word, ...values) {
  return WORDS[word][language === "es" ? 1 : 0].replaceAll("{}", () => values.shift() ?? "");
}
