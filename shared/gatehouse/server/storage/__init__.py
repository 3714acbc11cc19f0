"""The one DynamoDB table: keys, transactions, retries, cursors and the cache."""
