"""Writes audio in the format that a name asks for, whole or not at all."""
