"""Widgets that pages share. They hold no settings, and show users' text as plain text."""
