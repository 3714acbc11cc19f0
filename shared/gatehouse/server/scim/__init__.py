"""The SCIM endpoint, through which a customer's directory keeps members and groups. Only its function loads this."""
