"""The case format as a JSON Schema, from the models that check it."""
