"""Claims, verdicts, the parsers and the derivation record."""
