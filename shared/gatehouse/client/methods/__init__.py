"""Every route, described once. Each method has its name and its fields from the OpenAPI document."""
