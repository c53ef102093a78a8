"""`python -m gravred`."""

from gravred.cli.app import main

main()
