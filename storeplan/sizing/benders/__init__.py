"""Sizing by Benders decomposition: screen the candidates, solve the relaxation, repair its plan."""
