"""Kinds of constellation. A mission turns a genome into a constellation and its scores."""
