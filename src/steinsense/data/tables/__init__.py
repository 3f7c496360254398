"""Private: reading tables as people save them."""
