"""The search with a cheap source of results beside the costly one."""
