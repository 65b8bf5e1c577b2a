"""BPMN by its token semantics: pools → scopes → steps → a net."""
