"""Documents, the sources' tables, errata and plots."""
