/** Line icons on a 20 by 20 grid. They only ever decorate a text. */

const PATHS = {
  alert: "M10 3 2.5 16.5h15zM10 8v4M10 14.2v.1",
  back: "M16 10H4M9 5l-5 5 5 5",
  bell: "M4 14h12l-1.5-2.5V8a4.5 4.5 0 0 0-9 0v3.5zM8.5 17h3",
  building: "M4 17V3h8v14M12 8h4v9M2.5 17h15M7 6.5h2M7 10h2M7 13.5h2",
  calendar: "M3.5 5h13v12h-13zM3.5 9h13M7 3v3M13 3v3",
  chart: "M3 17h14M5.5 14v-4M10 14V4M14.5 14V8",
  check: "m4.5 10.5 3.5 3.5 7.5-8",
  clock: "M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14M10 6v4l3 2",
  cross: "m5.5 5.5 9 9M14.5 5.5l-9 9",
  dash: "M6 10h8",
  download: "M10 3v10M6 9.5l4 4 4-4M4 17h12",
  exit: "M8 3.5H4v13h4M8 10h9M13.5 6.5 17 10l-3.5 3.5",
  folder: "M3 4.5h5l1.5 2H17v9.5H3z",
  globe: "M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14M3 10h14M10 3c-4 4-4 10 0 14 4-4 4-10 0-14",
  grid: "M3.5 3.5h5v5h-5zM11.5 3.5h5v5h-5zM3.5 11.5h5v5h-5zM11.5 11.5h5v5h-5z",
  info: "M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14M10 9.5v4M10 6.6v.1",
  key: "M6.5 10a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7M9 11l7.5-7.5M14 6l2.5 2.5",
  layers: "m10 3 7 4-7 4-7-4zM3 10.5l7 4 7-4M3 13.8l7 4 7-4",
  lock: "M4.5 9h11v8h-11zM7 9V6a3 3 0 0 1 6 0v3M10 12v2",
  menu: "M3 5h14M3 10h14M3 15h14",
  people:
    "M7.5 4a2.7 2.7 0 1 0 0 5.4A2.7 2.7 0 0 0 7.5 4M2.5 16c0-5 10-5 10 0M13 4.2a2.7 2.7 0 0 1 0 5M14.5 12.4c1.8.5 3 1.7 3 3.6",
  person: "M10 3a3.2 3.2 0 1 0 0 6.4A3.2 3.2 0 0 0 10 3M4 17c0-6 12-6 12 0",
  play: "m6 3.5 10 6.5-10 6.5z",
  plus: "M10 4v12M4 10h12",
  search: "M9 3.5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11M13 13l4 4",
  shield: "m10 2.5 6 2.5v5c0 4-3 6.3-6 7.5-3-1.2-6-3.5-6-7.5V5z",
  sliders: "M3 6h14M3 14h14M7 3.5v5M13 11.5v5",
  task: "M3.5 3.5h13v13h-13zM7 10l2.2 2.2L13 8",
};
const SVG = "http://www.w3.org/2000/svg";

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  const svg = document.createElementNS(SVG, "svg");
  svg.setAttribute("viewBox", "0 0 20 20");
  svg.setAttribute("class", "icon");
  svg.ariaHidden = "true";
  svg.appendChild(document.createElementNS(SVG, "path")).setAttribute("d", PATHS[name]);
  return svg;
}
