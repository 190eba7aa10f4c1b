"""The monitoring reports, in French, from a stored run alone. See docs/reports.md."""
