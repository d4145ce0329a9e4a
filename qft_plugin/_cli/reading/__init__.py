"""Numbers, lists and tables, as the commands read them."""
