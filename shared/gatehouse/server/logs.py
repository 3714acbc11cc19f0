"""Structured logs, through Powertools. Its logger changes the process's logging, so the SDK never imports this."""

from aws_lambda_powertools import Logger

# Powertools takes over every logger under its service's name, and the SDK's are not the server's to take.
logger = Logger(service="gatehouse.server", utc=True, use_rfc3339=True)
logger.append_keys(service="gatehouse")
