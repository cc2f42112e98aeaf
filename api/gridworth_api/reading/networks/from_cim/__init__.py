"""CGMES and distribution CIM, in RDF/XML."""
