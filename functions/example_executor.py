"""An example of provider-backed work: total an invoice. Copy it to start an executor of your own.

Gatehouse invokes it only for a run that has just passed the gate. It needs no Gatehouse code.
"""

from decimal import Decimal
from typing import Any


def handler(job: dict[str, Any], _context: object) -> dict[str, Any]:
    invoice = job["item"] or job["payload"]
    lines = invoice.get("lines", [])
    total = sum((Decimal(str(line["price"])) * line.get("quantity", 1) for line in lines), Decimal("0.00"))
    # A real provider would be given job["run_id"] as its idempotency key.
    return {"reference": f"{job['tenant']}-{job['run_id']}", "lines": len(lines), "total": str(total)}
