"""What the rows of each kind of system mean. Each becomes `SourceData`."""
