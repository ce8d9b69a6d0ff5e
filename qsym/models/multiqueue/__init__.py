"""Whitaker's system of finite queues that share one pool of servers."""
