// A constructed style sheet needs no exception in the host's Content-Security-Policy.
export const STYLES = new CSSStyleSheet();
STYLES.replaceSync(`
  :host { display: block; --accent: var(--gatehouse-accent, #0f6b63); --paper: light-dark(#fff, #1a2024); }
  * { box-sizing: border-box; overflow-wrap: anywhere; }
  .banner, dialog { color: light-dark(#1a2429, #e6ebed); font-size: 0.875rem; line-height: 1.45; }
  .banner { --tone: light-dark(#5a6870, #9eabb2); display: flex; flex-wrap: wrap; align-items: center; gap: 0.5rem 1rem;
    min-height: 4rem; margin-bottom: 1rem; padding: 0.7rem 1rem; border-radius: var(--gatehouse-radius, 0.5rem);
    border-left: 4px solid var(--tone); background: color-mix(in srgb, var(--tone) 9%, var(--paper)); }
  .held { --tone: light-dark(#17703f, #6fd39b); }
  .waiting, .offline, .unauthenticated, .running-out { --tone: light-dark(#a15c00, #f0bd62); }
  .lost, .retired { --tone: light-dark(#b3261e, #ff9d94); }
  .message { flex: 1 1 16rem; } strong { display: block; }
  [role=timer] { font-variant-numeric: tabular-nums; } [role=timer]:empty, .actions:empty { display: none; }
  .actions { display: flex; flex-wrap: wrap; gap: 0.5rem; justify-content: flex-end; }
  button, input { min-height: 2.25rem; padding: 0 0.8rem; font: inherit; color: inherit; background: var(--paper);
    border: 1px solid light-dark(#b9c3c8, #55626a); border-radius: 0.4rem; }
  button { font-weight: 600; cursor: pointer; } button:disabled { opacity: 0.55; cursor: default; }
  .primary { background: var(--accent); border-color: transparent; color: #fff; }
  .danger { background: #b3261e; border-color: transparent; color: #fff; }
  :focus-visible { outline: 2px solid light-dark(var(--accent), #6fd3c7); outline-offset: 2px; }
  dialog { width: min(28rem, 100vw - 2rem); padding: 1.5rem; border: 0; border-radius: 0.75rem;
    background: var(--paper); }
  dialog::backdrop { background: #0b141999; } h2 { margin: 0; font-size: 1.1rem; }
  label { font-weight: 600; } input { display: block; width: 100%; margin: 0.3rem 0 1.25rem; font-weight: 400; }
  .toasts { position: fixed; right: 1rem; bottom: 1rem; z-index: 1000; max-width: calc(100vw - 2rem); }
  .toasts p { margin: 0.5rem 0 0; padding: 0.7rem 1rem; border-radius: 0.5rem; background: #243037; color: #fff;
    font-size: 0.875rem; }
`);
