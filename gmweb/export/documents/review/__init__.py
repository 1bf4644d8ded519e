"""The sections of the report: a summary, one for each of the app's steps, and the appendices."""
