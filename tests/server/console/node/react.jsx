import Locked from "docs";
import { StrictMode, useEffect, useState } from "react";
import { flushSync } from "react-dom";
import { createRoot } from "react-dom/client";
import { first, lock, token } from "./page.js";

function Form({ record, deletable, saveable, lines }) {
  const [notes, setNotes] = useState("");
  const [fence, setFence] = useState(null);
  return (
    <Locked {...lock} record={record} token={() => token()} onChange={(change) => setFence(change.fence)}>
      <form>
        <textarea aria-label="Notes" value={notes} onChange={(event) => setNotes(event.target.value)} />
        <input aria-label="Number" readOnly={!deletable} />
        {["Line 1", "Line 2"].slice(0, lines).map((line) => (
          <input key={line} aria-label={line} type={saveable ? "checkbox" : "text"} />
        ))}
        <button type="submit" disabled={!saveable}>
          Save
        </button>
        <button type="button" disabled={!deletable}>
          Delete
        </button>
        <output>{fence}</output>
      </form>
    </Locked>
  );
}

/** An interface of the host's own. */
function Bare({ LockClient, record }) {
  const [client] = useState(() => new LockClient({ ...lock, record, token }));
  const [fence, setFence] = useState(null);
  useEffect(() => {
    client.addEventListener("change", () => setFence(client.fence));
    client.start();
    return () => client.stop();
  }, [client]);
  return <output>{fence}</output>;
}

const root = createRoot(document.querySelector("main"));
const state = { ...first };
window.show = (change) => {
  const { mounted, key, ...props } = Object.assign(state, change);
  const Screen = props.LockClient ? Bare : Form;
  flushSync(() => root.render(<StrictMode>{mounted && <Screen key={key} {...props} />}</StrictMode>));
};
window.show({});
