"""`python -m manypeaks` is the `manypeaks` command."""

from manypeaks._cli import main

main()
