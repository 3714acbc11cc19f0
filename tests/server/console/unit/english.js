/** What the console reads from the browser to choose its language. Import it before any module that has wording. */

Object.defineProperties(globalThis, {
  localStorage: { value: { getItem: () => null } },
  navigator: { value: { languages: ["en-GB"] } },
});
