"""Making a stack match the file."""

from collections.abc import Iterator
from contextlib import contextmanager

from gatehouse.client import Gatehouse, InvalidRequest
from gatehouse.errors import Invalid
from gatehouse.platform_file.reading import PlatformFile, flawed


def push(client: Gatehouse, file: PlatformFile) -> None:
    @contextmanager
    def located(place: str) -> Iterator[None]:
        try:
            yield
        except InvalidRequest as refusal:
            field, _, cause = refusal.detail.partition(": ")
            raise flawed(file.document.path, [file.document.flaw(Invalid(field, cause, ""), place)]) from None

    for name, module in file.catalog.items():
        with located(f"catalog.{name}"):
            client.save_module(name, **dict(module))
    for name, plan in file.plans.items():
        with located(f"plans.{name}"):
            client.publish(name, if_match=client.save_draft(name, **dict(plan)).etag)
    for name, operation in file.operation_types.items():
        with located(f"operation_types.{name}"):
            client.save_operation_type(name, **dict(operation))
