"""The equations, written once on PyPSA and linopy, and the matrix they yield."""
