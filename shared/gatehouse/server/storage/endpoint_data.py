"""botocore's list of endpoints, cut down to DynamoDB's. Parsing the whole list would be a fifteenth of a cold start.

The layer's build runs this file with the path of the whole list, which stays in place for every other client.
"""

import json
import sys
from pathlib import Path

FOLDER = Path(__file__).with_name("botocore_data")


def write(whole: Path, folder: Path = FOLDER) -> None:
    endpoints = json.loads(whole.read_bytes())
    for partition in endpoints["partitions"]:
        partition["services"] = {name: about for name, about in partition["services"].items() if name == "dynamodb"}
    folder.mkdir(exist_ok=True)
    (folder / whole.name).write_text(json.dumps(endpoints), encoding="utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
