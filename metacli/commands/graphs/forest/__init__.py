"""The columns, rows and options of meta forestplot."""
