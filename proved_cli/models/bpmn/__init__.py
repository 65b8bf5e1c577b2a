"""BPMN by its token semantics: from scopes of nodes and flows to plain steps."""
