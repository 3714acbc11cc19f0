"""What only a new process shows: in this one, earlier tests have used every model."""

import os
import subprocess
import sys

import pytest

from gatehouse.tools.local.application import ROOT

UNREADY_MODELS = """
import importlib, pkgutil, pydantic, functions, gatehouse
from django.conf import settings

settings.configure()

for package in (functions, gatehouse):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not module.name.startswith("gatehouse.tools.local."):
            importlib.import_module(module.name)
models = [pydantic.BaseModel]
for model in models:
    models += model.__subclasses__()
    if model.__module__.startswith(("functions.", "gatehouse.")) and not model.__pydantic_complete__:
        print(model)
"""


@pytest.mark.slow
def test_every_model_of_the_commands_and_handlers_can_be_written_as_json_before_its_first_use():
    assert subprocess.check_output([sys.executable, "-c", UNREADY_MODELS], cwd=ROOT, text=True) == ""


def test_the_hot_functions_start_without_boto3_and_pydantic():
    script = "import sys; from functions import check, claim, heartbeat; print({'boto3', 'pydantic'} & {*sys.modules})"
    as_in_lambda = os.environ | {"AWS_LAMBDA_FUNCTION_NAME": "check", "GATEHOUSE_TABLE": "unused"}
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=as_in_lambda, text=True) == "set()\n"


def test_dev_and_token_start_without_the_sdk():
    script = "import sys; from gatehouse.tools.cli import dev, main; print({'pydantic', 'botocore'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
