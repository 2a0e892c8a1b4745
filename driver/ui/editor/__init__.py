"""The language server, the starter plants and the editors' files."""
