"""Changing cells of an .xlsx file, and leaving all else in it as it is.

A library that loads a workbook and saves it again loses whatever it has no model for: the stored
results of formulas, macros, drawings and more. So these modules edit the XML of the parts in place.
"""
