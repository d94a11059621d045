"""What is particular to one study: its public files, raw metadata and published values."""
