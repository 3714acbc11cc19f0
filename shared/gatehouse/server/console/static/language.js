/** The page's language, and times and numbers written in it. */

const KEY = "gatehouse.language";
const wished = [localStorage.getItem(KEY), ...navigator.languages].map((tag) => tag?.slice(0, 2));

export const language = wished.find((tag) => tag === "en" || tag === "es") ?? "en";

/**
 * Both wordings stand side by side, so neither can be missing.
 * @param {string} en
 * @param {string} es
 */
export const say = (en, es) => (language === "es" ? es : en);

export function switchLanguage() {
  localStorage.setItem(KEY, say("es", "en"));
  location.reload();
}

const MOMENT = new Intl.DateTimeFormat(language, { dateStyle: "medium", timeStyle: "short" });

/** The browser's, in which every time is shown. */
export const ZONE = MOMENT.resolvedOptions().timeZone.replaceAll("_", " ");

/** @param {string | null | undefined} instant */
export const when = (instant) => (instant ? MOMENT.format(new Date(instant)) : "—");

/** @param {string} instant */
export const day = (instant) => new Date(instant).toLocaleDateString(language, { dateStyle: "medium" });

/** @param {number} value */
export const number = (value) => value.toLocaleString(language);

/** @param {number} value @param {string} one @param {string} many */
export const counted = (value, one, many) => `${number(value)} ${value === 1 ? one : many}`;
