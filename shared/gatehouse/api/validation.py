"""From pydantic's account of a bad value to ours: the field, and what it should be, in both languages."""

from typing import Any, TypeVar, cast

from pydantic_core import ValidationError

from gatehouse.api.errors import Invalid, Text
from gatehouse.api.fields import ID, PRINTABLE, SCOPE, validator

T = TypeVar("T")

_LONGEST_FIELD = 200

_INTEGER = Text("must be a whole number.", "debe ser un número entero.")
_OBJECT = Text("must be a JSON object.", "debe ser un objeto JSON.")
_CHOICE = Text("must be one of {expected}.", "debe ser uno de {expected}.")
_OTHER = Text("is not valid.", "no es válido.")
_FLAWS = {
    "missing": Text("is required.", "es obligatorio."),
    "extra_forbidden": Text("is not a known field. Remove it.", "no es un campo conocido. Quítalo."),
    "json_invalid": Text("is not valid JSON ({error}).", "no es JSON válido ({error})."),
    "string_type": Text("must be a string.", "debe ser una cadena de texto."),
    "string_too_short": Text("must not be empty.", "no puede estar vacío."),
    "string_too_long": Text(
        "must have at most {max_length} characters.", "debe tener como máximo {max_length} caracteres."
    ),
    "bool_type": Text("must be true or false.", "debe ser true o false."),
    "int_type": _INTEGER,
    "int_parsing": _INTEGER,
    "greater_than_equal": Text("must be at least {ge}.", "debe ser como mínimo {ge}."),
    "less_than_equal": Text("must be at most {le}.", "debe ser como máximo {le}."),
    "list_type": Text("must be a list.", "debe ser una lista."),
    "dict_type": _OBJECT,
    "model_type": _OBJECT,
    "too_short": Text("must have at least {min_length} item(s).", "debe tener al menos {min_length} elemento(s)."),
    "too_long": Text("must have at most {max_length} items.", "debe tener como máximo {max_length} elementos."),
    "too_deep": Text("must nest at most {max_depth} levels.", "debe anidar como máximo {max_depth} niveles."),
    "finite_number": Text("must hold only finite numbers.", "solo puede contener números finitos."),
    "enum": _CHOICE,
    "literal_error": _CHOICE,
    "instant": Text(
        "must be an RFC 3339 time from 1970 on, such as 2030-01-31T09:00:00Z.",
        "debe ser una fecha RFC 3339 desde 1970, como 2030-01-31T09:00:00Z.",
    ),
    "unix_time": Text(
        "must be an RFC 3339 time, or Unix time in seconds (not milliseconds).",
        "debe ser una fecha RFC 3339, o tiempo Unix en segundos (no milisegundos).",
    ),
    "string_pattern_mismatch": Text("must match {pattern}.", "debe cumplir {pattern}."),
}
_SCOPE = Text(
    "must be a scope's id such as `project:12`: a kind, a colon and a key, of letters, digits, `_`, `.` and `-`.",
    "debe ser un id de ámbito como `project:12`: un tipo, dos puntos y una clave, con letras, dígitos, `_`, `.` y `-`.",
)
_PATTERNS = {
    f"^{SCOPE}$": _SCOPE,
    f"^(tenant|{SCOPE})$": _SCOPE,
    f"^{ID}(:own)?$": Text(
        "must be an action, such as `edit` or `edit:own`.", "debe ser una acción, como `edit` o `edit:own`."
    ),
    PRINTABLE: Text("must not contain control characters.", "no puede contener caracteres de control."),
    f"^{ID}$": Text(
        "must be 1 to 64 letters, digits, `_` or `-`, starting with a letter or digit.",
        "debe tener de 1 a 64 letras, dígitos, `_` o `-`, y empezar por letra o dígito.",
    ),
}


def parsed(shape: type[T], document: bytes, whole: str) -> T:
    try:
        value: T = validator(cast(Any, shape)).validate_json(document, strict=True)
    except ValidationError as error:
        raise invalid_from(error, whole) from None
    return value


def invalid_from(error: ValidationError, whole: str = "body", prefix: str = "") -> Invalid:
    """The first flaw. The value itself is never repeated: it might be a secret."""
    flaws = error.errors(include_url=False, include_input=False)
    # A misspelt field shows as both unknown and missing, and the misspelling is the cause.
    flaw = next((flaw for flaw in flaws if flaw["type"] == "extra_forbidden"), flaws[0])
    context = flaw.get("ctx", {})
    text = _PATTERNS.get(context.get("pattern", "")) or _FLAWS.get(flaw["type"], _OTHER)
    field = ".".join(str(step) for step in flaw["loc"] if step != "[key]")[:_LONGEST_FIELD]
    return Invalid(prefix + field if field else whole, text.en.format(**context), text.es.format(**context))
