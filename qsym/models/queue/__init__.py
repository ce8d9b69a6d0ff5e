"""The G/GI/n/m queue: solved, approximated and simulated."""
