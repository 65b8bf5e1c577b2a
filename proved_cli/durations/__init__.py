"""How long cases take, and where they wait: `proved times`."""
