"""The local issuer's sign-in page: pick a demo persona, or type any subject."""

from html import escape

from gatehouse.api.errors import Language, Text
from gatehouse.server.console import files
from gatehouse.tools.local.demo import PERSONAS

HEADERS = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": "default-src 'none'; style-src 'self'; img-src 'self'; frame-ancestors 'none'",
}

_TITLE = Text("Choose who to be", "Elige quién quieres ser")
_LEAD = Text(
    "This sign-in exists only on the local stack, and asks for no password. Each window can be someone else.",
    "Este inicio de sesión solo existe en local y no pide contraseña. Cada ventana puede ser otra persona.",
)
_OTHER = Text("Or any other subject", "O cualquier otro usuario")
_CONTINUE = Text("Continue", "Continuar")
_STAFF = {"operator": Text("Operator", "Operador"), "support": Text("Support", "Soporte")}
_ABOUT = {
    "admin": Text("Administers the demo tenants", "Administra las organizaciones de demostración"),
    "editor": Text("Edits records and starts runs", "Edita registros e inicia ejecuciones"),
    "reader": Text("Can only view", "Solo puede consultar"),
    "operator": Text("Runs the platform: catalog, plans, tenants", "Gestiona catálogo, planes y organizaciones"),
    "support": Text("Reads every tenant, and changes nothing", "Consulta todas las organizaciones, sin cambiar nada"),
}


def render(language: Language) -> bytes:
    """The forms post to the page's own address, which still holds the authorization request."""
    people = [(persona.subject, persona.name, persona.roles[0]) for persona in PERSONAS]
    people += [(subject, name.say(language), subject) for subject, name in _STAFF.items()]
    choices = "".join(
        f'<button class="persona" name="sub" value="{escape(subject)}">'
        f"<strong>{escape(name)}</strong> <small>{_ABOUT[role].say(language)}</small></button>"
        for subject, name, role in people
    )
    static = f"/console/{files.edition()}"
    styles = "".join(
        f'<link rel="stylesheet" href="{static}/styles/{name}.css">' for name in ("base", "controls", "surfaces")
    )
    return f"""<!doctype html>
<html lang="{language}">
<head>
<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{_TITLE.say(language)} · Gatehouse</title><link rel="icon" href="{static}/logo.svg">{styles}
</head>
<body><main class="alone"><div class="card padded stack">
<img src="{static}/logo.svg" alt="Gatehouse" width="40" height="40">
<h1>{_TITLE.say(language)}</h1><p class="muted">{_LEAD.say(language)}</p>
<form method="post" class="stack tight">{choices}</form>
<form method="post" class="toolbar">
<label class="field grow"><span>{_OTHER.say(language)}</span><input name="sub" required maxlength="255"></label>
<button class="button">{_CONTINUE.say(language)}</button>
</form>
</div></main></body>
</html>""".encode()
