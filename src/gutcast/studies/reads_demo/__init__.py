"""The whole workflow offline, on simulated reads served by a stand-in for SRA on this machine."""
