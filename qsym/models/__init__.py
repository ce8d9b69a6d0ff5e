"""What needs an algorithm and not just a formula."""
