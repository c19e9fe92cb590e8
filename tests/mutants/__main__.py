"""`python -m tests.mutants [WORD ...]` tries the mutants whose labels have one of the words, or all."""

import sys

from tests.mutants.catalogue import MUTANTS
from tests.mutants.runner import main

if __name__ == "__main__":
    words = sys.argv[1:] or [""]
    sys.exit(main([mutant for mutant in MUTANTS if any(word in mutant.label for word in words)]))
