"""Alert episodes, their wording and their delivery."""
