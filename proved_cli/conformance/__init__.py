"""Best-case and worst-case alignments of variants with a model."""
