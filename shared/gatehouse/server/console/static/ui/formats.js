/** The shapes that an id must have, and what to say to someone who typed another. */

import { say } from "../language.js";
import { folded } from "./search.js";

/** @typedef {{pattern: string, longest: number, rule: string}} Format */

const FIRST = say("Start with a letter or a digit.", "Empieza por una letra o un dígito.");
const PLAIN = say("Use only letters without accents, digits, - and _.", "Usa solo letras sin tilde, dígitos, - y _.");

/** @satisfies {Record<string, Format>} */
export const FORMATS = {
  id: { pattern: "[A-Za-z0-9][\\w\\-]*", longest: 64, rule: `${PLAIN} ${FIRST}` },
  executor: { pattern: "[\\w\\-]+", longest: 64, rule: PLAIN },
  operationType: {
    pattern: "[A-Za-z0-9][\\w.\\-]*",
    longest: 128,
    rule: `${say("Use only letters without accents, digits, dots, - and _.", "Usa solo letras sin tilde, dígitos, puntos, - y _.")} ${FIRST}`,
  },
  scope: {
    pattern: "[\\w.\\-]+:[\\w.\\-]+",
    longest: 128,
    rule: say(
      "Write a kind, a colon and a key, such as project:12, with no spaces or accents.",
      "Escribe un tipo, dos puntos y una clave, como project:12, sin espacios ni tildes.",
    ),
  },
};

/** @param {Format} format @param {string} text */
export const fits = ({ pattern, longest }, text) => text.length <= longest && new RegExp(`^${pattern}$`).test(text);

/**
 * Empty if there is nothing wrong with it.
 * @param {Format} format @param {string} typed
 */
export function complaint(format, typed) {
  if (!typed || fits(format, typed)) return "";
  if (typed.length > format.longest)
    return say(
      `Use at most ${format.longest} characters. This has ${typed.length}.`,
      `Usa como mucho ${format.longest} caracteres. Aquí hay ${typed.length}.`,
    );
  const words = folded(typed).replace(/\s*:\s*/g, ":");
  const nearest = [/[\w.:-]+/g, /[a-z0-9]+/g]
    .map((word) => words.match(word)?.join("_") ?? "")
    .find((text) => fits(format, text));
  return nearest ? `${say(`Try “${nearest}”.`, `Prueba con «${nearest}».`)} ${format.rule}` : format.rule;
}
