"""`python -m xladdin` is the `propcredit` command."""

from xladdin.cli import main

main()
