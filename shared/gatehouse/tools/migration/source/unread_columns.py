"""The columns that are not read, and which of them might decide access."""

import re
from collections.abc import Collection

_ACCESS = re.compile(
    "status|estado|estatus|state|situacion|(in)?activ[eoa]|(des)?activad[oa]|deactivated|enabled|disabled"
    "|(des|in)?habilitad[oa]|blocked|locked|bloquead[oa]|suspended|suspendid[oa]|deleted|removed|archived|trashed"
    "|eliminad[oa]|borrad[oa]|anulad[oa]|baja|banned|revoked|cancell?ed|cancelad[oa]|expir[a-z]*|vence|vencimiento"
    "|caduc[a-z]*|vigente|vigencia|until|grace|gracia|(super)?admin|superuser|rol|roles?|tenant|team|plan|perms"
    "|permisos?|permissions?|privileges?|actions?|acciones|allow(ed)?|deny|denied|effect|eft|granted|scope|conditions?"
    "|valid|ends?|hasta|left|terminated"
)
# Of a table that gives access: its row may be for one user or one record only.
_NARROWING = re.compile("user|usuario|object|record|own(er)?|only|sucursal|branch")
_DESCRIPTIVE = re.compile("name|nombre|nom|label|title|description|descripcion|last|ultim[oa]|by|por|count")
_BOOKKEEPING = {"created", "updated", "description", "label", "note", "notes", "comment"}
_OWN_KEY = re.compile("id|pk|(id_)?(permisos?|permission|grant|plan_(sub)?modulo)(_id)?")


def looks_like_access(name: str, flags: Collection[str], grants: bool, lacks_a_limit: bool) -> bool:
    """Without `tenant` or `until` a row holds in every tenant or for ever, so any column might be that one renamed."""
    words = re.findall("[a-z]+", name)
    if _OWN_KEY.fullmatch(name) and name not in ("permisos", "permission"):
        return False
    if grants and lacks_a_limit and not _BOOKKEEPING.intersection(words):
        return True
    if grants and name in flags and "id" not in words:
        return True
    if any(map(_DESCRIPTIVE.fullmatch, words)):
        return False
    # The names are in lower case, so `isActive` is one word.
    words += [re.sub("^(is|es|has)", "", word) for word in words]
    return any(_ACCESS.fullmatch(word) or (grants and _NARROWING.fullmatch(word)) for word in words)
