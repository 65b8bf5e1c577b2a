"""Event logs, as traces."""
