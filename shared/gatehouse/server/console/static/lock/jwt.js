/**
 * What a token says of itself, unverified, or null if it is no JWT.
 * @param {string} token
 * @returns {{sub: string, exp: number} | null}
 */
export function claimsOf(token) {
  try {
    return JSON.parse(atob(token.split(".")[1].replaceAll("-", "+").replaceAll("_", "/")));
  } catch {
    return null;
  }
}
