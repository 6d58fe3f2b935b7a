"""The records of the report's sections. Each names the template that words it."""
