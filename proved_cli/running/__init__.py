"""Cases that go on after the export: its moment, and what ends a case."""
