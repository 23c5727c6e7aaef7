"""One file with a study, its inputs, its pins and its results, and running that again."""
