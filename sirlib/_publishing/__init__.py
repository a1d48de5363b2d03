"""Run the notebooks, and derive the site, the course pack and the report. Needs ``[book]``."""
