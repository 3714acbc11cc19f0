/** What the console's session reads from the page as it loads. Import it before any module that can call the API. */

Object.defineProperties(globalThis, {
  location: { value: new URL("http://127.0.0.1/console") },
  document: { value: { querySelector: () => null } },
});
