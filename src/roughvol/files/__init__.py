"""Reading users' tables, and writing results without ever leaving half a file."""
