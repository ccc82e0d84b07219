"""The command `roughvol`."""
