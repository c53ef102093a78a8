"""The main window around the pages: side bar, notices, status bar, menus and file commands."""
