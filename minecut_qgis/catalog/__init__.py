"""Every algorithm and setting, declared once with the standard library alone.

Processing parameters, command-line flags and the reference page are all made from these declarations.
"""
