"""The engine for nets whose language compiles to a small automaton."""
