"""`--data DIR`: the table, the backups and the issuer's key, kept across a clean restart.

They are copied out and in through the AWS APIs, so the folder outlives upgrades of the emulator.
"""

import base64
import fcntl
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import boto3
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from gatehouse.server.storage.table import chunks
from gatehouse.tools.local.errors import CannotStart
from gatehouse.tools.local.issuer import new_key

_BATCH_WRITE = 25


class DataFolder:
    def __init__(self, folder: Path) -> None:
        self._data = folder / "data.jsonl"
        self._key = folder / "issuer.pem"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Held until the process ends.
            self._lock = (folder / "lock").open("w")
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CannotStart(f"Another stack is using {folder}. Stop it, or choose another --data folder.") from None
        except OSError as error:
            raise CannotStart(f"Cannot keep data in {folder}: {error.strerror}.") from None

    def issuer_key(self) -> rsa.RSAPrivateKey:
        if not self._key.exists():
            encoding, layout = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
            self._key.write_bytes(new_key().private_bytes(encoding, layout, serialization.NoEncryption()))
            self._key.chmod(0o600)
        try:
            key = serialization.load_pem_private_key(self._key.read_bytes(), None)
        except ValueError:
            raise CannotStart(f"{self._key} is damaged. Delete it to get a new key.") from None
        assert isinstance(key, rsa.RSAPrivateKey)
        return key

    def load(self, endpoint: str, table: str, bucket: str) -> bool:
        """Whether there was anything to load."""
        if not self._data.exists():
            return False
        dynamodb, s3 = (boto3.client(service, endpoint_url=endpoint) for service in ("dynamodb", "s3"))
        records = list(self._records())
        for batch in chunks([record["item"] for record in records if "item" in record], _BATCH_WRITE):
            dynamodb.batch_write_item(RequestItems={table: [{"PutRequest": {"Item": item}} for item in batch]})
        for record in records:
            if "object" in record:
                s3.put_object(Bucket=bucket, Key=record["object"], Body=record["body"]["B"])
        return True

    def save(self, endpoint: str, table: str, bucket: str) -> None:
        dynamodb, s3 = (boto3.client(service, endpoint_url=endpoint) for service in ("dynamodb", "s3"))
        unfinished = self._data.with_suffix(".part")
        with unfinished.open("w", encoding="utf-8") as file:
            for item in dynamodb.get_paginator("scan").paginate(TableName=table).search("Items"):
                print(json.dumps({"item": item}, default=_as_text), file=file)
            for key in s3.get_paginator("list_objects_v2").paginate(Bucket=bucket).search("Contents[].Key"):
                if key:
                    body = s3.get_object(Bucket=bucket, Key=key)["Body"].read()
                    print(json.dumps({"object": key, "body": {"B": body}}, default=_as_text), file=file)
        unfinished.replace(self._data)

    def _records(self) -> Iterator[dict[str, Any]]:
        for number, line in enumerate(self._data.read_bytes().splitlines(), 1):
            try:
                yield json.loads(line, object_hook=_as_bytes)
            except ValueError:
                raise CannotStart(f"{self._data} is damaged at line {number}. It has been left as it is.") from None


def _as_text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _as_bytes(value: dict[str, Any]) -> dict[str, Any]:
    return {"B": base64.b64decode(value["B"])} if set(value) == {"B"} else value
