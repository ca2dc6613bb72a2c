"""Job records in Redis, the RQ queues, and the workers."""
