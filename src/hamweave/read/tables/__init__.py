"""Rows of cells from a text, a print or a workbook, and the terms or the matrix in them."""
