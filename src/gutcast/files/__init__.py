"""Reading the files that users bring and writing the ones that gutcast makes."""
