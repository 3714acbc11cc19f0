"""A predicted reply is a dict of the fields that matter, by dotted path. `problem` is None for a success."""

from datetime import UTC, datetime


class Refusal(Exception):
    def __init__(self, status, code, fields=None):
        self.fields = {"problem": (status, code)} | (fields or {})


def predict(step, *arguments, **named):
    try:
        return {"problem": None} | (step(*arguments, **named) or {})
    except Refusal as refusal:
        return refusal.fields


def stamp(instant):
    return instant and f"{datetime.fromtimestamp(instant // 1000, UTC):%Y-%m-%dT%H:%M:%S}.{instant % 1000:03}Z"


def differences(predicted, answer):
    """Each field that is not as predicted, with the prediction and what came."""
    problem = None if answer.status < 300 else answer.problem
    seen = {path: problem if path == "problem" else _at(answer.body, path.split(".")) for path in predicted}
    return {path: (predicted[path], seen[path]) for path in predicted if predicted[path] != seen[path]}


def _at(value, path):
    if not path or value is None:
        return value
    if isinstance(value, list):
        return [_at(item, path) for item in value]
    return _at(value.get(path[0]), path[1:])
