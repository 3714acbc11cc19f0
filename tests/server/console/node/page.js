/** What the React and the Vue form have in common. A test changes their state with `show`. */

export const lock = { resource: "tasks", ...Object.fromEntries(new URLSearchParams(location.search)) };
export const first = { mounted: true, key: 1, record: lock.record, deletable: true, saveable: false, lines: 0 };
export const token = () => sessionStorage.getItem("gatehouse.token");
