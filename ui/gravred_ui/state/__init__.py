"""What the window knows: the document with its history, the selection, and background work."""
