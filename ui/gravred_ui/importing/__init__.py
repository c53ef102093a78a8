"""From dropped files to settings."""
