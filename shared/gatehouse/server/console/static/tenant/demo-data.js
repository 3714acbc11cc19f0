/** Telling the local demo's data from a real catalog, which may well have a module called `tasks` too. */

/** @import { Tenancy } from "../screen-context.js" */

const DEMO_ROUTE = "/gatehouse-demo/tasks";

/** @param {Pick<Tenancy, "me">} tenant */
export const hasDemoTasks = ({ me }) =>
  me?.menu.some(({ id, route }) => id === "tasks" && route === DEMO_ROUTE) ?? false;
