"""From a feature table, with or without a tree, to alpha diversity at one sequencing depth."""
