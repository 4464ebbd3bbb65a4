"""The code that runs inside LibreOffice. That Python may be 3.8, and has only UNO and the standard library."""
