/** Matching typed text as the API does: part of a name or id, whatever the case, the accents and the apostrophes. */

const STROKED = new Map(Object.entries({ ø: "o", ł: "l", đ: "d", ħ: "h", ı: "i", ß: "ss" }));

/** @param {string} text */
export const folded = (text) =>
  text
    .replace(/['`´ʼ‘’]/g, "")
    .normalize("NFKD")
    .toLowerCase()
    .replace(/\p{Mn}/gu, "")
    .replace(/[øłđħıß]/g, (letter) => STROKED.get(letter) ?? letter);

/** @param {string} sought @returns {(...texts: (string | null | undefined)[]) => boolean} */
export function matcher(sought) {
  const part = folded(sought.trim());
  return (...texts) => folded(texts.join("\n")).includes(part);
}

const PAUSE_MS = 200;

/**
 * Calls `action` once typing pauses.
 * @param {HTMLInputElement} control
 * @param {() => void} action
 */
export function afterTyping(control, action) {
  let timer = 0;
  control.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(() => control.isConnected && action(), PAUSE_MS);
  });
}
