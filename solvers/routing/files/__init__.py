"""The files of routing instances and of their solutions."""
