"""The reference database and its tree."""
