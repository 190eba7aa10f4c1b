"""What the command line and the pages call. Only what `glane` gathers is public."""
