"""SCIM 2.0, for a customer's directory. A SCIM key's secret stands in for a token."""

from gatehouse.server.scim.entrance import ScimApi

handler = ScimApi()
