"""Results as pages that load nothing from outside."""
