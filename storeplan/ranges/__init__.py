"""The range of each size among the plans that cost little more than the optimum.

This is modelling to generate alternatives (Brill 1979; Neumann and Brown 2021). Begin with
`search.py`. These words each have one meaning here:

    limit    the most that a plan may cost
    end      the least or the most of one size, or of a technology's total
    bound    what no plan within the limit goes beyond, as a relaxation proves
    reached  how far a plan goes that was operated, and costs no more than the limit
"""
