"""A table of options: its columns, its vendor's layout and its parts."""
