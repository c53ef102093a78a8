"""The Excavations page: each cavity in plan and in section, and its effect."""
