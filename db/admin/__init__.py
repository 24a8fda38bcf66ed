"""The server, its schema, its backups, and who may read it."""
