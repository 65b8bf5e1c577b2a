"""From text to instants, and what precision, ties and lifecycles make of them."""
