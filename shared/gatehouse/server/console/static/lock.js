/**
 * The Gatehouse lock widget: `LockClient` keeps a lease on one record, and `<gatehouse-lock>` shows it around a form.
 * The stack serves it joined with its modules as one file, so that a host page can import it or keep a copy.
 */

import { LockClient } from "./lock/client.js";
import { Refusal } from "./lock/connection.js";
import { GatehouseLock } from "./lock/element.js";

if (!customElements.get("gatehouse-lock")) customElements.define("gatehouse-lock", GatehouseLock);

export { GatehouseLock, LockClient, Refusal };
