"""`tourflow serve`: Redis, the API and the workers under one supervisor."""
