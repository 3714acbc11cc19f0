/** Asks the user to sign in again, over whatever they were doing. */

import { say } from "../language.js";
import { signInAgain } from "../session.js";
import { button } from "../ui/controls.js";
import { open } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { messageOf } from "../ui/feedback.js";
import { notice } from "../ui/layout.js";

// After "Not now", a screen that polls must not ask again. The next thing that the user presses may.
let declined = false;
addEventListener("click", (event) => {
  if (event.composedPath().some((node) => node instanceof Element && node.matches("button, a"))) declined = false;
});

/** Resolves once the user has signed in or declined. */
export async function askToSignIn() {
  if (declined) return;
  const closed = new AbortController();
  const problem = h("div", { role: "alert" });
  let afresh = false;
  // It stays usable while the other window is open, which the user may have closed or lost.
  const proceed = () => {
    fill(problem);
    signInAgain({ afresh, signal: closed.signal }).then(
      () => dialog.close("done"),
      (error) => {
        afresh = true;
        fill(problem, notice("bad", messageOf(error)));
      },
    );
  };
  const text = say(
    "Sign in again in a new window. This page stays open with your unsaved changes, and carries on where it stopped.",
    "Vuelve a iniciar sesión en una ventana nueva. Esta página sigue abierta con tus cambios sin guardar, y continúa donde se quedó.",
  );
  const actions = h(
    "div",
    { class: "actions" },
    button(say("Not now", "Ahora no"), () => dialog.close()),
    button(say("Sign in again", "Volver a iniciar sesión"), proceed, { kind: "primary" }),
  );
  // The dialog may open in the middle of a sentence, whose next space would press a button that had the focus.
  const lead = h("p", { tabindex: -1, autofocus: true }, text);
  lead.style.outline = "none";
  const dialog = open(
    say("Your session has ended", "Tu sesión ha terminado"),
    h("div", { class: "stack" }, lead, problem, actions),
  );
  await new Promise((resolve) => dialog.addEventListener("close", resolve));
  closed.abort();
  declined = dialog.returnValue !== "done";
}
