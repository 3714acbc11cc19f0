// Whatever a person wrote goes into the page as text, never as HTML.

const $ = (selector) => document.querySelector(selector);

async function api(method, path, body, headers) {
  const reply = await fetch(`/api/${path}`, {
    method,
    headers: { "content-type": "application/json", ...headers },
    body: body && JSON.stringify(body),
  });
  const answer = await reply.json();
  if (reply.ok) return answer;
  throw Object.assign(new Error(answer.detail[0].msg ?? answer.detail), { status: reply.status });
}

function report(error) {
  $("#error").textContent = error.message;
}

function onSubmit(selector, act) {
  $(selector).hidden = false;
  $(selector).addEventListener("submit", (event) => {
    event.preventDefault();
    $("#error").textContent = "";
    act(Object.fromEntries(new FormData(event.target))).catch(report);
  });
}

function reveal(selector, value) {
  $(selector).hidden = false;
  $(selector).control.value = value;
}

function edit(tenant, note) {
  const [path, field] = [`${tenant}/notes/${note.id}`, $("#note textarea")];
  $("#title").textContent = note.title;
  field.value = note.text;
  field.addEventListener("input", () => $("#saved").replaceChildren());

  // Saving nothing stops the previous holder's late saves, and gives the text as they left it.
  let opened = false;
  async function open() {
    opened = false;
    const text = await save({});
    opened = true;
    if (text === note.text) return;
    if (field.value !== note.text) reveal("#draft", field.value);
    field.value = note.text = text;
  }

  const lock = Object.assign($("gatehouse-lock"), { token: () => "" });
  for (const [name, value] of Object.entries({ tenant, record: note.id })) lock.setAttribute(name, value);
  lock.addEventListener("gatehouse-lock-change", ({ detail }) => detail.phase === "held" && open().catch(report));
  const save = (body) => api("PATCH", path, body, { "Gatehouse-Fence": lock.fence });

  onSubmit("#note", async ({ text }) => {
    // Never save over text that this page has not shown.
    if (!opened) await open();
    if (field.value !== text) return;
    await save({ text });
    note.text = text;
    $("#saved").textContent = "Saved";
  });
}

async function showUsage(tenant) {
  const rows = (await api("GET", `${tenant}/usage`)).map(({ limit, used, max, resets_at }) =>
    Object.assign(document.createElement("li"), {
      textContent: `${used} of ${max} ${limit}${resets_at ? " this month" : ""}`,
    }),
  );
  $("#usage").replaceChildren(...rows);
}

async function exportNotes(tenant) {
  const path = `exports/${await api("POST", `${tenant}/exports`)}`;
  const [bar, file] = [$("#export progress"), $("#file")];
  [bar.hidden, bar.value, file.hidden] = [false, 0, true];
  let state;
  do {
    await new Promise((done) => setTimeout(done, 500));
    state = await api("GET", path);
    if (state.progress?.total) bar.value = state.progress.done / state.progress.total;
  } while (state.outcome === "pending");
  if (state.outcome !== "succeeded")
    throw new Error(`The export ended: ${state.failure?.code ?? state.decision.reason}`);
  Object.assign(file, { href: `/api/${tenant}/files/${state.result}`, hidden: false });
  await showUsage(tenant);
}

async function showWorkspace({ name, tenant }) {
  const notes = await api("GET", `${tenant}/notes`);
  const chosen = notes.find((note) => note.id === new URLSearchParams(location.search).get("note")) ?? notes[0];
  for (const note of notes) {
    const link = Object.assign(document.createElement("a"), { href: `/?note=${note.id}`, textContent: note.title });
    if (note === chosen) link.ariaCurrent = "page";
    $("#notes").appendChild(document.createElement("li")).append(link);
  }
  onSubmit("#add", async (form) => location.assign(`/?note=${await api("POST", `${tenant}/notes`, form)}`));
  // After the #, the token stays out of servers' logs. A real application would send this link by mail.
  onSubmit("#invite", async (form) =>
    reveal("#link", `${location.origin}/#${await api("POST", `${tenant}/invitations`, form)}`),
  );
  onSubmit("#export", () => exportNotes(tenant));
  $("#pay").value = `.venv/bin/python examples/saas/pay.py ${tenant} --port ${location.port}`;
  await showUsage(tenant);
  edit(tenant, chosen);
  $("#who").textContent = name;
  $("#workspace").hidden = false;
}

async function start() {
  const session = await api("GET", "session").catch((error) => (error.status === 401 ? null : Promise.reject(error)));
  const [token, enter] = [location.hash.slice(1), () => location.replace("/")];
  $("#replacing").hidden = !session;
  if (token) onSubmit("#join", () => api("POST", "join", { token }).then(enter));
  else if (session) await showWorkspace(session);
  else onSubmit("#sign-up", (form) => api("POST", "sign-up", form).then(enter));
}

addEventListener("hashchange", () => location.reload());
start().catch(report);
