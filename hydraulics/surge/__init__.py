"""Transients: the main by the method of characteristics, coupled to the pumps and the well."""
