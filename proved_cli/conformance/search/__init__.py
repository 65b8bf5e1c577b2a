"""The engine for all other nets, which builds on small automata."""
