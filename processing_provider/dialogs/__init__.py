"""Processing's dialogs, filled in and worded for a mine."""
