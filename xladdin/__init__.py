"""The ways in: cell functions, macros, the Excel and LibreOffice add-ins, and the command line."""
