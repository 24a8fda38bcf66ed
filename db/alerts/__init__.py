"""Alert episodes, and the messages about them."""
