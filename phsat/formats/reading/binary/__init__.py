"""The readers for formats that are not text.

Read `containers.py` first, which reads NumPy's npy and npz, and opens zip files. It passes an xlsx workbook to
`sheets.py`, which turns the cells into lines for the text reader. `mat.py` reads MATLAB's MAT-files, which
`mat_loader.py` loads with SciPy in a separate process.
"""
