"""Scripts that check the identities and limiting cases of the catalogue."""
