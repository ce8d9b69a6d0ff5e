"""The least number of servers that meets a set of targets."""
