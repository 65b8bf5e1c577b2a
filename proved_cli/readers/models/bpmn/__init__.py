"""The XML of BPMN: from pools to scopes, and so to a net."""
