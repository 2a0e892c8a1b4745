"""Records of the OpenEI Utility Rate Database."""
