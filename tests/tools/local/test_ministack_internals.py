import inspect

from ministack.core import lambda_runtime
from ministack.services import lambda_svc, scheduler

from gatehouse.tools.local import ministack_internals
from gatehouse.tools.local.application import ROOT


def test_ministack_still_has_what_is_reached_for():
    assert list(inspect.signature(lambda_svc._execute_function_warm).parameters)[:2] == ["func", "event"]
    inspect.signature(lambda_svc._execute_function_warm).bind("function", "event", "request id")
    inspect.signature(scheduler.start_scheduler).bind()
    inspect.signature(lambda_runtime.reset).bind()
    assert ministack_internals.call_dynamodb("ListTables", b"{}")[0] == 200


def test_no_other_file_imports_it():
    sources = (ROOT / "shared/gatehouse").rglob("*.py")
    assert [path.name for path in sources if "from ministack" in path.read_text()] == ["ministack_internals.py"]
