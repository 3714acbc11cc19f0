import Locked from "docs";
import { createApp, h, nextTick, reactive, ref } from "vue";
import { first, lock, token } from "./page.js";

const state = reactive({ ...first });
const Form = {
  setup() {
    const [notes, fence] = [ref(""), ref(null)];
    const onInput = (event) => {
      notes.value = event.target.value;
    };
    const onLock = (change) => {
      fence.value = change.fence;
    };
    const line = (name) => h("input", { key: name, "aria-label": name, type: state.saveable ? "checkbox" : "text" });
    return () =>
      h(
        Locked,
        { tenant: lock.tenant, resource: lock.resource, record: state.record, token: () => token(), onLock },
        () =>
          h("form", [
            h("textarea", { "aria-label": "Notes", value: notes.value, onInput }),
            h("input", { "aria-label": "Number", readonly: !state.deletable }),
            ["Line 1", "Line 2"].slice(0, state.lines).map(line),
            h("button", { disabled: !state.saveable }, "Save"),
            h("button", { type: "button", disabled: !state.deletable }, "Delete"),
            h("output", fence.value),
          ]),
      );
  },
};

createApp(() => state.mounted && h(Form, { key: state.key })).mount("main");
window.show = (change) => {
  Object.assign(state, change);
  return nextTick();
};
