"""The job file's schema, and reading it."""
