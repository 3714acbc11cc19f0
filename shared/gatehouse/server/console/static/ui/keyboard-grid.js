/** A table as one stop of the Tab key, whose controls the arrow keys move between. */

const CONTROLS = "input:enabled, button:enabled";

export class Grid {
  /** The control that the Tab key reaches, by its `data-key`, which outlasts a redraw. */
  #key = "";
  #area;

  /** @param {HTMLElement} area */
  constructor(area) {
    this.#area = area;
    area.addEventListener("focusin", ({ target }) => {
      if (!(target instanceof HTMLElement && target.closest("table"))) return;
      this.#key = target.dataset.key ?? "";
      this.rove();
    });
    area.addEventListener("keydown", (event) => {
      const next = event.target instanceof HTMLElement && !event.altKey && neighbour(event.target, event);
      if (!next) return;
      event.preventDefault();
      next.focus();
    });
  }

  /** Call it after each redraw. */
  rove() {
    const table = this.#area.querySelector("table");
    if (!table) return;
    table.role = "grid";
    const controls = controlsIn(table);
    const stop = controls.find(({ dataset }) => dataset.key === this.#key) ?? controls[0];
    for (const control of controls) control.tabIndex = control === stop ? 0 : -1;
  }
}

/** @param {Element | undefined} part @returns {HTMLElement[]} */
const controlsIn = (part) => /** @type {HTMLElement[]} */ ([...(part?.querySelectorAll(CONTROLS) ?? [])]);

/** @param {HTMLElement} from @param {KeyboardEvent} event @returns {HTMLElement | undefined} */
function neighbour(from, { key, ctrlKey }) {
  const [table, row, cell] = [from.closest("table"), from.closest("tr"), from.closest("td") ?? from.closest("th")];
  if (!(table && row && cell)) return;
  const across = controlsIn(ctrlKey ? table : row);
  const place = controlsIn(cell).indexOf(from);
  const down = [...table.rows]
    .map((other) => controlsIn(other.cells[cell.cellIndex]))
    .flatMap((found) => found[place] ?? found.slice(-1));
  const step = (/** @type {HTMLElement[]} */ line, /** @type {number} */ by) =>
    line[Math.max(0, Math.min(line.length - 1, line.indexOf(from) + by))];
  return {
    ArrowLeft: step(across, -1),
    ArrowRight: step(across, 1),
    ArrowUp: step(down, -1),
    ArrowDown: step(down, 1),
    PageUp: step(down, -10),
    PageDown: step(down, 10),
    Home: across[0],
    End: across.at(-1),
  }[key];
}
