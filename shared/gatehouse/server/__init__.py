"""What the Lambda layer holds: one folder for each feature, on top of `decisions` and `storage`."""
