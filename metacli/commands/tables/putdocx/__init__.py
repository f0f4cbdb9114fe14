"""putdocx, which writes a Word document piece by piece."""
