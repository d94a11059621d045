"""From SRA runs or FASTQ files to a table of closed-reference OTUs."""
